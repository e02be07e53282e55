# SPDX-License-Identifier: GPL-3.0-or-later
"""What every network has: slots, links, flows and a time master."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .. import _native
from ..waveform import _CONTROL, Format
from ._channel import Channel
from ._roles import Role
from ._simulators import Rounds

LINK_KINDS = ("mac", "bc", "hsi")
"""Multiple access, broadcast, and overheard side information. Each has an SNR of its own."""
FIRST_BROADCAST_PREAMBLE = 4
FEEDBACK_SYMBOLS = 64
"""The data symbols of a burst that is sent for its header alone."""


class Flow(NamedTuple):
    source: str
    destinations: tuple[str, ...]


class Link(NamedTuple):
    sender: str
    receiver: str
    """Each is a node, or a further antenna of one, such as relay@2."""
    kind: str
    gain: complex = 1
    delay: float = 0
    """In symbols."""

    @property
    def name(self) -> str:
        return f"{self.sender}-{self.receiver}"


class Reception(NamedTuple):
    """What one node hears in one slot."""

    slot: int
    listener: str
    kind: str
    senders: tuple[str, ...]
    """In the order of their preambles."""
    has_data: bool = True
    """Otherwise the node listens for the header alone: a beacon, or feedback."""
    is_on_air: bool = True
    """Side information may come by UDP instead."""


@dataclass(frozen=True)
class Slot:
    senders: Mapping[str, int]
    """Each with the number of its preamble."""
    receptions: tuple[Reception, ...]
    has_data: bool = True

    @property
    def is_broadcast(self) -> bool:
        return min(self.senders.values()) >= FIRST_BROADCAST_PREAMBLE


class Loop(NamedTuple):
    """A listener's closed loop, which aligns the senders of a slot at that listener."""

    listener: str
    slot: int
    senders: tuple[str, ...]
    feedback_slot: int
    reference: str | None = None
    """A sender that another loop steers; the rest are then aligned to it."""


Gains = Mapping[Reception, np.ndarray]
"""By draw, symbol, antenna and sender, and scaled to noise of variance 1."""


@dataclass(frozen=True, eq=False)
class Network(ABC):
    name: str
    title: str
    """For a headline; empty for the usual network."""
    relaying: str
    """Which of a scheme's families it needs: "direct", "two-hop" or "multi-hop"."""
    nodes: tuple[str, ...]
    flows: Mapping[str, Flow]
    slots: tuple[Slot, ...]
    links: tuple[Link, ...]
    """Those that are on the air."""
    time_master: str
    """The node whose clock defines the slots."""
    compiled: Any
    """The same for the kernels."""
    loops: tuple[Loop, ...] = ()
    beacons: Mapping[str, int] = field(default_factory=dict)
    """By node: the slot from which it takes its time and frequency."""
    antennas: Mapping[str, int] = field(default_factory=dict)
    """Of the nodes that have several."""
    absent_links: Mapping[str, str] = field(default_factory=dict)
    """By name: links that could be on the air, with the setting that puts them there."""
    critical_sequence: tuple[str, ...] = ()
    """The senders that a greedy scheduler has built the slots around."""
    notes: tuple[str, ...] = ()
    """What a summary says of the slots."""
    control_turns: tuple[tuple[str, str], ...] = ()
    """Destinations, each with a flow whose source gets no data from it. They take turns to
    acknowledge those in the control slot, which follows the others."""
    sending_antennas: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By node: the further antennas from which it sends."""

    @abstractmethod
    def roles_of(self, node: str) -> tuple[Role, ...]: ...

    @abstractmethod
    def sources_in(self, reception: Reception) -> list[str]:
        """The nodes whose data it holds."""

    @abstractmethod
    def simulator(self, scheme: Any, channel: Channel, format: Format | None = None) -> Rounds:
        """OFDM and multipath need the waveform's format."""

    def draw_gains(
        self, channel: Channel, format: Format, snr_db: Mapping[str, float], draws: int
    ) -> Gains:
        """Independent draws of what a simulation's symbols meet, each still through a frame."""
        raise ValueError(f"no bound is known for topology {self.name}")

    @abstractmethod
    def slot_counts(self) -> dict[str, int]:
        """The settings of a waveform.Format that lay out these slots."""

    def on_air(self, shared_clock: bool, holds_phase: bool) -> "Network":
        """With the beacons and the feedback that this takes. Raises ValueError if the links
        do not allow it."""
        return self

    def delivery_lag(self, format: Format) -> int:
        """How many later rounds must pass all slots before a frame has arrived."""
        return 0

    def timed(self, scheme: Any, format: Callable[[], Format]) -> Any:
        """The scheme, told of the slots' times if its rounds depend on each other."""
        return scheme

    def possible_links(self) -> list[str]:
        """The names of all that some setting puts on the air."""
        return [*(link.name for link in self.links), *self.absent_links]

    def derivation(self) -> dict[str, Any]:
        """How a scheduler found the slots, if one did."""
        return {}

    def queues(self, seed: int, interference: float | None = None) -> dict[str, Any]:
        """What becomes of random traffic under each policy, if the network models that."""
        return {}

    @cached_property
    def receptions(self) -> tuple[Reception, ...]:
        """In the order in which a frame passes them."""
        return tuple(each for slot in self.slots for each in slot.receptions)

    def receptions_at(self, node: str) -> list[Reception]:
        return [each for each in self.receptions if each.listener == node]

    def data_receptions(self, kind: str) -> list[Reception]:
        return [each for each in self.receptions if each.has_data and each.kind == kind]

    @cached_property
    def link_kinds(self) -> tuple[str, ...]:
        """Those that carry data."""
        return tuple(kind for kind in LINK_KINDS if self.data_receptions(kind))

    @cached_property
    def relays(self) -> tuple[str, ...]:
        """The nodes that decode what they hear on links of kind mac."""
        return tuple(dict.fromkeys(each.listener for each in self.data_receptions("mac")))

    @cached_property
    def overhearers(self) -> dict[str, str]:
        """For each source that is overheard, the destination that does."""
        return {each.senders[0]: each.listener for each in self.data_receptions("hsi")}

    @cached_property
    def data_senders(self) -> dict[str, str]:
        """Each with the kind of link that its data is meant for."""
        meant = (*self.data_receptions("mac"), *self.data_receptions("bc"))
        return {sender: each.kind for each in meant for sender in each.senders}

    @property
    def is_open_loop(self) -> bool:
        """No node sends a beacon or feedback."""
        return not any(slot.is_broadcast for slot in self.slots)

    @property
    def beacon_hops(self) -> int:
        """From the time master to the furthest node that follows it."""
        return max(map(self._hops_to, self.nodes))

    def _hops_to(self, node: str) -> int:
        beacons = (e for e in self.receptions_at(node) if e.slot == self.beacons.get(node))
        return next((1 + self._hops_to(beacon.senders[0]) for beacon in beacons), 0)

    def unsteered_collisions(self) -> Iterator[Reception]:
        """Those whose senders no loop holds in phase at their listener."""
        for each in self.data_receptions("mac"):
            own = (o for o in self.loops if (o.listener, o.slot) == (each.listener, each.slot))
            aligned = {name for loop in own for name in (*loop.senders, loop.reference)}
            if len(each.senders) > 1 and not aligned.issuperset(each.senders):
                yield each

    def is_feedback(self, reception: Reception) -> bool:
        """Whether its header steers the listener."""
        return any(
            reception.slot == loop.feedback_slot and reception.listener in loop.senders
            for loop in self.loops
        )

    def flow_from(self, node: str) -> str | None:
        return next((name for name, flow in self.flows.items() if flow.source == node), None)

    def flows_to(self, node: str) -> list[str]:
        return [name for name, flow in self.flows.items() if node in flow.destinations]

    def slots_sent_in(self, node: str) -> list[int]:
        return [number for number, slot in enumerate(self.slots) if node in slot.senders]

    def transmits(self, node: str) -> bool:
        return bool(self.slots_sent_in(node)) or node in dict(self.control_turns)

    def preambles_in(self, reception: Reception) -> list[int]:
        return [self.slots[reception.slot].senders[sender] for sender in reception.senders]

    def antennas_of(self, node: str) -> list[str]:
        """As the air names them: relay, relay@2, ..."""
        return [node, *(f"{node}@{n}" for n in range(2, self.antennas.get(node, 1) + 1))]

    def assignment(self, node: str) -> Any:
        """What the node's station listens to and sends."""
        listens = {
            each.slot: _native.Listening(self.preambles_in(each))
            for each in self.receptions_at(node)
            if each.is_on_air
        }
        sends = {number: self._sending(node, number) for number in self.slots_sent_in(node)}
        if node in dict(self.control_turns):
            sends[len(self.slots)] = _native.Sending(_CONTROL, False, None, None, None)
        if self.control_turns and node == self.time_master:
            listens[len(self.slots)] = _native.Listening([_CONTROL])
        return _native.Assignment(listens, sends, self.beacons.get(node))

    def _sending(self, node: str, number: int) -> Any:
        steered_in = reports_on = reference = None
        for loop in self.loops:
            if loop.slot == number and node in loop.senders:
                steered_in = loop.feedback_slot
            if loop.feedback_slot == number and node == loop.listener:
                reports_on = loop.slot
                reference = self.slots[loop.slot].senders.get(loop.reference or "")
        slot = self.slots[number]
        return _native.Sending(
            slot.senders[node], slot.has_data, steered_in, reports_on, reference
        )


def data_slots(compiled: Any, preambles: Mapping[str, int]) -> list[Slot]:
    """As the kernels have laid them out."""
    return [
        Slot(
            {sender: preambles[sender] for sender in senders},
            tuple(Reception(number, *reception) for reception in receptions),
        )
        for number, (senders, receptions) in enumerate(compiled.slots)
    ]
