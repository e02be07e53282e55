# SPDX-License-Identifier: GPL-3.0-or-later
"""Adds short broadcast slots to a network whose data bursts carry no feedback.

A listener that hears a collision steers its senders. Without a shared clock the time master's
time and frequency also travel down a tree of beacons. One burst can do both jobs.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from ..topologies import RELAYS
from ._model import FIRST_BROADCAST_PREAMBLE, Loop, Network, Reception, Slot

Hearers = Mapping[str, Sequence[str]]
"""By node: those that can hear it."""
AnyNetwork = TypeVar("AnyNetwork", bound=Network)

_NO_SLOT_YET = -1
_REMEDY = "make that link two-way, or give the radios a shared clock"


@dataclass(eq=False)
class _Burst:
    sender: str
    loop: Loop | None = None
    followers: list[str] = field(default_factory=list)
    """The nodes that have it as their beacon."""

    @property
    def listeners(self) -> list[str]:
        return list(dict.fromkeys([*self.followers, *(self.loop.senders if self.loop else ())]))


def close_loop(network: AnyNetwork, hearers: Hearers, shared_clock: bool) -> AnyNetwork:
    """On a shared clock, a network whose senders cannot all hear feedback stays as it is."""
    try:
        bursts = [_Burst(loop.listener, loop) for loop in _loops(network, hearers)]
    except ValueError:
        if shared_clock:
            return network
        raise
    time_master = network.time_master
    if not shared_clock:
        time_master, parents = _beacon_tree(hearers, {burst.sender for burst in bursts})
        for node, parent in parents.items():
            if not any(burst.sender == parent for burst in bursts):
                bursts.append(_Burst(parent))
            next(b for b in bursts if b.sender == parent).followers.append(node)
    preambles = _preambles(bursts, hearers)
    slots, loops, beacons = list(network.slots), [], dict[str, int]()
    for number, group in enumerate(_groups(bursts, hearers), len(slots)):
        receptions = (
            Reception(number, listener, "mac", (burst.sender,), has_data=False)
            for burst in group
            for listener in burst.listeners
        )
        slots.append(Slot({b.sender: preambles[b] for b in group}, tuple(receptions), False))
        loops += [b.loop._replace(feedback_slot=number) for b in group if b.loop]
        beacons |= {node: number for burst in group for node in burst.followers}
    return replace(
        network,
        slots=tuple(slots),
        time_master=time_master,
        loops=tuple(loops),
        beacons=beacons,
    )


def _loops(network: Network, hearers: Hearers) -> Iterator[Loop]:
    """A sender can be aligned at one listener only. The next aligns its other senders to it."""
    for number, slot in enumerate(network.slots):
        steered: set[str] = set()
        collisions = [each for each in slot.receptions if len(each.senders) > 1]
        while collisions:
            # Spreading out from the senders that are steered leaves the fewest in conflict.
            each = max(
                collisions, key=lambda c: (not steered.isdisjoint(c.senders), len(c.senders))
            )
            collisions.remove(each)
            free = tuple(sender for sender in each.senders if sender not in steered)
            for sender in free:
                if sender not in hearers[each.listener]:
                    raise ValueError(
                        f"{sender} cannot hear the feedback of {each.listener}, where it "
                        f"collides with another sender; {_REMEDY}"
                    )
            if free:
                reference = next((s for s in each.senders if s in steered), None)
                steered.update(free)
                yield Loop(each.listener, number, free, _NO_SLOT_YET, reference)


def _beacon_tree(hearers: Hearers, steering: set[str]) -> tuple[str, dict[str, str]]:
    """The time master and each other node's parent, with few beacons and then few hops."""
    trees = {root: _reached_from(root, hearers, steering) for root in hearers}
    root = min(
        trees,
        key=lambda n: (
            -len(trees[n][0]),
            len(steering.union(trees[n][0].values())),
            trees[n][1],
        ),
    )
    parents = trees[root][0]
    for node in hearers:
        if node != root and node not in parents:
            raise ValueError(
                f"no chain of links brings the time of {root} to {node}; "
                "make the links two-way, or give the radios a shared clock"
            )
    return root, parents


def _reached_from(
    root: str, hearers: Hearers, steering: set[str]
) -> tuple[dict[str, str], int]:
    """Each node's parent in a breadth-first search, and its depth."""
    parents: dict[str, str] = {}
    level, depth = [root], 0
    while level:
        found: dict[str, str] = {}
        for parent in sorted(level, key=lambda n: (n not in steering, -len(hearers[n]))):
            for node in hearers[parent]:
                if node != root and node not in parents:
                    found.setdefault(node, parent)
        parents |= found
        level, depth = list(found), depth + 1
    return parents, depth


def _preambles(bursts: Sequence[_Burst], hearers: Hearers) -> dict[_Burst, int]:
    """A node searches a whole round for its beacon, so it may hear that preamble just once."""

    def misleads(burst: _Burst, beacon: _Burst) -> bool:
        return not set(beacon.followers).isdisjoint(hearers[burst.sender])

    chosen: dict[_Burst, int] = {}
    for burst in bursts:
        taken = {
            n for other, n in chosen.items() if misleads(burst, other) or misleads(other, burst)
        }
        free = {FIRST_BROADCAST_PREAMBLE + n for n in range(len(RELAYS))} - taken
        if not free:
            raise ValueError(
                f"too many beacons are heard together: {len(RELAYS)} preambles are too few; "
                "give the radios a shared clock"
            )
        chosen[burst] = min(free)
    return chosen


def _groups(bursts: Sequence[_Burst], hearers: Hearers) -> list[list[_Burst]]:
    """Bursts share a slot where neither reaches a listener of the other."""

    def disturbs(burst: _Burst, other: _Burst) -> bool:
        return not {burst.sender, *hearers[burst.sender]}.isdisjoint(other.listeners)

    groups: list[list[_Burst]] = []
    for burst in bursts:
        for group in groups:
            if not any(disturbs(burst, other) or disturbs(other, burst) for other in group):
                group.append(burst)
                break
        else:
            groups.append([burst])
    return groups
