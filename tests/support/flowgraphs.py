"""Runs message flowgraphs in tests, waiting on their output and never on the clock."""

from contextlib import contextmanager

import numpy as np
import pmt
from gnuradio import gr, wplnc

PATIENCE_SECONDS = 60


def pdu(data, **meta):
    """The data's type follows its kind: bytes, LLRs or symbols."""
    array = np.frombuffer(data, np.uint8) if isinstance(data, bytes) else np.ravel(data)
    kind = {"c": np.complex64, "f": np.float32}.get(array.dtype.kind, np.uint8)
    return pmt.cons(pmt.to_pmt(meta), pmt.to_pmt(array.astype(kind)))


def post(block, port, message):
    block._post(pmt.intern(port), message)


class Inlet(gr.basic_block):
    """A hierarchical block takes messages only from another block."""

    def __init__(self):
        super().__init__("inlet", None, None)
        self.message_port_register_out(pmt.intern("out"))

    def send(self, message):
        self.message_port_pub(pmt.intern("out"), message)


class Tap:
    def __init__(self):
        self.queue = wplnc.message_queue()
        self._messages = []

    def take(self, count):
        while len(self._messages) < count:
            arrived = self.queue.take(PATIENCE_SECONDS)
            assert arrived, f"only {len(self._messages)} of {count} messages came"
            self._messages += arrived
        taken, self._messages = self._messages[:count], self._messages[count:]
        return taken

    def one(self):
        return self.take(1)[0]


class Graph(gr.top_block):
    def tap(self, block, port):
        tap = Tap()
        self.msg_connect(block, port, tap.queue, "in")
        return tap

    @contextmanager
    def running(self):
        self.start()
        try:
            yield
        finally:
            self.stop()
            self.wait()
