# SPDX-License-Identifier: GPL-3.0-or-later
"""Source, relay and destination as hierarchical blocks, for any scheme or timetable.

They pass one PDU per frame, and each has a port `error` for what its blocks refuse.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import pmt
from gnuradio import gr

from . import _native
from ._choices import choose
from ._native import Scheme, Timetable
from .graphs import Node
from .waveform import Format


class _Node(gr.hier_block2):
    def __init__(
        self, name: str, inputs: Sequence[str], outputs: Sequence[str], streams: int = 0
    ) -> None:
        samples = gr.io_signature(streams, streams, streams * gr.sizeof_gr_complex)
        super().__init__(name, samples, gr.io_signature(0, 0, 0))
        for port in inputs:
            self.message_port_register_hier_in(port)
        for port in (*outputs, "error"):
            self.message_port_register_hier_out(port)

    def _chain(self, *blocks: Any) -> Any:
        """Joins each block's `out` to the next one's `in`, and returns the last."""
        for before, after in pairwise(blocks):
            self.msg_connect(before, "out", after, "in")
        for block in blocks:
            self.msg_connect(block, "error", self, "error")
        return blocks[-1]


class source(_Node):
    """`in`: payloads of up to scheme.payload_bytes. `out`: the symbols of source "a" to "d"."""

    def __init__(self, scheme: Scheme | Timetable, source: str) -> None:
        super().__init__("source", ["in"], ["out"])
        encoder = self._encoder = _native.frame_encoder(scheme, source)
        modulator = _native.frame_modulator(scheme, source)
        self.msg_connect(self, "in", encoder, "in")
        self.msg_connect(self._chain(encoder, modulator), "out", self, "out")

    def send(self, round: int, payload: bytes) -> None:
        """Does from Python what a PDU on `in` does."""
        self._encoder._post(pmt.intern("in"), _native.pdu(round, payload))


class relay(_Node):
    """`in`: collisions with `gain_a`, `gain_b`, ... and `noise_var`. `out`: symbols to send on.

    `report` says for each round whether it decoded. `relay` is its number among several.
    """

    def __init__(self, scheme: Scheme | Timetable, relay: int = 0) -> None:
        super().__init__("relay", ["in"], ["out", "report"])
        decoder = _native.relay_decoder(scheme, relay)
        encoder = _native.broadcast_encoder(scheme)
        self.msg_connect(self, "in", decoder, "in")
        self.msg_connect(decoder, "report", self, "report")
        self.msg_connect(self._chain(decoder, encoder), "out", self, "out")


class destination(_Node):
    """The end of a flow, "a" to "d"; or of several, such as "abc".

    `broadcast`: each relay's symbols, with `gain`, `noise_var` and its number in `relay`.
    `overheard`: the symbols of the one source that is left. As `side` says, they are
    "overheard" and come with their channel, are the node's "own", or there are "none".
    `payload`: the frames that are whole. `frames`: every round, with what arrived.
    """

    def __init__(self, scheme: Scheme | Timetable, flow: str, side: str = "overheard") -> None:
        super().__init__("destination", ["broadcast", "overheard"], ["payload", "frames"])
        side = choose("side", side, _native.Side).name
        broadcast = self._chain(_native.broadcast_decoder(scheme))
        network_decoder = self._chain(_native.network_decoder(scheme, flow, side != "none"))
        self.msg_connect(self, "broadcast", broadcast, "in")
        self.msg_connect(broadcast, "out", network_decoder, "broadcast")
        for port in ("payload", "frames"):
            self.msg_connect(network_decoder, port, self, port)
        if side == "none":
            self.msg_connect(self, "overheard", network_decoder, "side_information")
            return
        canceller = self._chain(_native.canceller(scheme, flow, own=side == "own"))
        self.msg_connect(self, "overheard", canceller, "overheard")
        self.msg_connect(broadcast, "out", canceller, "broadcast")
        self.msg_connect(canceller, "out", network_decoder, "side_information")


class burst_relay(_Node):
    """A relay's burst receiver and all its steps in one block, which is quicker.

    `out` and `plan` go to a burst transmitter. `decoded` says for each round whether it
    decoded. `threads` share out the rounds, which stay in order.
    """

    def __init__(
        self, format: Format, scheme: Scheme | Timetable, relay: int = 0, threads: int = 1
    ) -> None:
        ports = ["out", "plan", "decoded", "report"]
        super().__init__("burst_relay", [], ports, streams=1)
        receiver = self._chain(_native.burst_receiver(format, "relay", None, relay))
        _native.relay_within(receiver, scheme, relay, threads, shows_all=False)
        self.connect(self, receiver)
        for port in ports:
            self.msg_connect(receiver, port, self, port)


class stage_receiver(_Node):
    """The burst receiver of a graph's node. `mac`: each `stage` that it listens in."""

    def __init__(self, format: Format, node: Node) -> None:
        ports = ["mac", "plan", "report", "anchor"]
        super().__init__("stage_receiver", [], ports, streams=1)
        receiver = self._receiver = self._chain(_native.station(format, node, explains=True))
        self.connect(self, receiver)
        for port in ports:
            self.msg_connect(receiver, port, self, port)

    def status(self) -> str:
        """Whom it hears, or why it does not."""
        return self._receiver.status()
