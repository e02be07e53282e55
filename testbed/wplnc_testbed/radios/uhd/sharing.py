# SPDX-License-Identifier: GPL-3.0-or-later
"""Two nodes on one radio. Only one process can open it, and passes the other its channel."""

import os
from typing import Any

from gnuradio import gr
from gnuradio.wplnc import _native

from ..driver import Radio

_POLL_MS = 100


def _address(guest: str, direction: str) -> str:
    """The nodes of a run on one host have one parent."""
    return f"ipc://@wplnc-{os.getppid()}-{guest}-{direction}"


def _zeromq() -> Any:
    from gnuradio import zeromq  # only shared radios need it

    return zeromq


def samples_to(guest: str) -> Any:
    """With their tags. It holds the radio's stream up rather than lose any unseen."""
    return _zeromq().push_sink(gr.sizeof_gr_complex, 1, _address(guest, "rx"), _POLL_MS, True)


def bursts_from(guest: str) -> Any:
    return _zeromq().sub_msg_source(_address(guest, "tx"), _POLL_MS, False)


def guest_radio(guest: str, transmits: bool, padding: int) -> Radio:
    zeromq = _zeromq()
    source = zeromq.pull_source(gr.sizeof_gr_complex, 1, _address(guest, "rx"), _POLL_MS, True)
    if not transmits:
        return Radio([(source, 0)], None)
    collector = _native.burst_collector()
    bursts = zeromq.pub_msg_sink(_address(guest, "tx"), _POLL_MS, True)
    return Radio([(source, 0)], collector, padding, messages=[(collector, "out", bursts, "in")])
