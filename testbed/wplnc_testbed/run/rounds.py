# SPDX-License-Identifier: GPL-3.0-or-later
"""Gathers the nodes' reports into whole rounds."""

from collections import defaultdict
from collections.abc import Callable
from typing import TypeVar, cast

from gnuradio.wplnc._native import has_snapshot
from gnuradio.wplnc.network import Network, Reception

from ..control.commands import as_bytes
from ..control.reports import Burst, Check, Frame, OfRound, Sent, SideInformation, Snapshot

Key = tuple[str, type[OfRound], int | str]
"""A node, the class of a report, and what that is about."""
Wanted = TypeVar("Wanted", bound=OfRound)


class Reports(dict[Key, OfRound]):
    """Those of one round."""

    def of(self, node: str, kind: type[Wanted], about: int | str = "") -> Wanted:
        return cast(Wanted, self[node, kind, about])

    def burst(self, reception: Reception) -> Burst:
        return self.of(reception.listener, Burst, reception.slot)

    def side_information(self, node: str) -> SideInformation | None:
        return self.of(node, SideInformation) if (node, SideInformation, "") in self else None

    def snapshots(self) -> dict[str, bytes]:
        return {
            f"{node}.{signal}": as_bytes(self.of(node, Snapshot, signal).symbols)
            for node, kind, signal in self
            if kind is Snapshot
        }

    def has_dropped_slot(self) -> bool:
        return any(self.of(n, Burst, slot).dropped for n, kind, slot in self if kind is Burst)

    def has_found_every_burst(self) -> bool:
        bursts = (self.of(node, Burst, slot) for node, kind, slot in self if kind is Burst)
        return all(each.detected for burst in bursts for each in burst.transmitters)

    def checks(self) -> list[bool | None]:
        return [self.of(node, Check, slot).ok for node, kind, slot in self if kind is Check]


class Rounds:
    def __init__(
        self,
        first: int,
        network: Network,
        is_in_use: Callable[[int], bool] | None = None,
    ) -> None:
        with_data = [each for each in network.receptions if each.has_data]
        # Each is in the order in which a round passes the nodes.
        self._in_training = dict.fromkeys(_heard(e) for e in network.receptions if e.is_on_air)
        self._with_data: dict[Key, None] = dict.fromkeys(
            [
                *((flow.source, Sent, "") for flow in network.flows.values()),
                *(_heard(each) for each in network.receptions if network.is_feedback(each)),
                *(key for each in with_data for key in (_heard(each), *_checked(each))),
                *(
                    (end, Frame, n)
                    for n, flow in network.flows.items()
                    for end in flow.destinations
                ),
            ]
        )
        signals = [(node, "sent") for node in network.data_senders]
        signals += [
            (e.listener, "overheard" if e.kind == "hsi" else "heard") for e in with_data
        ]
        self._with_snapshots = self._with_data | {(n, Snapshot, s): None for n, s in signals}
        self._open: defaultdict[int, Reports] = defaultdict(Reports)
        self._next = first
        self._is_in_use = is_in_use or (lambda round: True)
        self._may_leave_out = is_in_use is not None

    def add(self, node: str, report: OfRound) -> None:
        key = (node, type(report), report.about)
        if report.round >= self._next and key in self._needed(report.round):
            self._open[report.round][key] = report

    def take(self) -> tuple[int, Reports] | None:
        """The next round in order, once all its reports are in. One that is not in use has
        none, and nor has one that a node left out: a later round is then whole before it."""
        round = self._next
        is_whole = self._is_whole(round)
        if not is_whole and self._is_in_use(round) and not self._is_overtaken(round):
            return None
        self._next += 1
        reports = self._open.pop(round, Reports())
        return round, reports if is_whole and self._is_in_use(round) else Reports()

    def _is_whole(self, round: int) -> bool:
        return len(self._open.get(round, ())) == len(self._needed(round))

    def _is_overtaken(self, round: int) -> bool:
        return self._may_leave_out and any(
            self._is_whole(later) for later in self._open if later > round
        )

    def awaited(self) -> str:
        """The first node that the next round lacks a report of."""
        arrived = self._open[self._next]
        return next(key for key in self._needed(self._next) if key not in arrived)[0]

    def _needed(self, round: int) -> dict[Key, None]:
        if round < 0:
            return self._in_training
        return self._with_snapshots if has_snapshot(round) else self._with_data


def _heard(reception: Reception) -> Key:
    if reception.is_on_air:
        return reception.listener, Burst, reception.slot
    return reception.listener, SideInformation, ""


def _checked(reception: Reception) -> list[Key]:
    return [(reception.listener, Check, reception.slot)] if reception.kind == "mac" else []
