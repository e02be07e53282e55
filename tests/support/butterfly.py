"""A butterfly of blocks, one round at a time."""

import numpy as np
from flowgraphs import Graph, Inlet, pdu
from gnuradio import wplnc


class Butterfly(Graph):
    """The hierarchical blocks, with the test as the air between them."""

    def __init__(self, scheme):
        super().__init__()
        self.sources = {name: wplnc.source(scheme, name) for name in "ab"}
        self.sent = {name: self.tap(block, "out") for name, block in self.sources.items()}
        relay, destination = wplnc.relay(scheme), wplnc.destination(scheme, "a")
        self.inlets = {}
        for block, port in [
            (relay, "in"),
            (destination, "broadcast"),
            (destination, "overheard"),
        ]:
            self.inlets[port] = Inlet()
            self.msg_connect(self.inlets[port], "out", block, port)
        self.answers, self.reports = self.tap(relay, "out"), self.tap(relay, "report")
        self.frames, self.errors = (
            self.tap(destination, "frames"),
            self.tap(destination, "error"),
        )

    def round(self, payloads, gain_b=1.0, broadcast_gain=1.0, overheard_gain=1.0, heard_as=0):
        for name, payload in zip("ab", payloads, strict=True):
            self.sources[name].send(0, payload)
        a, b = (self.sent[name].one()[1] for name in "ab")
        self.inlets["in"].send(pdu(a + gain_b * b, round=0, gain_b=gain_b, noise_var=0.002))
        answer = self.answers.one()[1]
        for port, gain, symbols in [
            ("broadcast", broadcast_gain, answer),
            ("overheard", overheard_gain, b),
        ]:
            self.inlets[port].send(
                pdu(gain * symbols, round=heard_as, gain=gain, noise_var=0.002)
            )
        return self.reports.one()["ok"], *self.frames.one()


def payloads_for(scheme):
    rng = np.random.default_rng(4)
    return [rng.bytes(scheme.payload_bytes) for _ in "ab"]
