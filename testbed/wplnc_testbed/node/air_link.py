# SPDX-License-Identifier: GPL-3.0-or-later
"""A node's link layer with `link.control: air`. The work is its block's."""

import tempfile
import threading
from pathlib import Path
from typing import Any

import pmt
from gnuradio.wplnc import _link, _native, schemes, waveform
from gnuradio.wplnc.network import Network

from ..adaptive.table import ModeTable
from ..base.errors import RunFailedError
from ..base.payloads import digest, split
from ..control.commands import Configure, Message, as_bytes
from ..control.reports import Sent
from ..radios import driver_of
from ..scenario import Scenario
from ..system import make_scheme
from .chooser import BackgroundChooser, Chooser
from .ends import Ends

_COUNTS = ("taken_packets", "dropped_packets", "new_bytes", "repeated_bytes")


class AirLink:
    def __init__(
        self, node: str, network: Network, scenario: Scenario, setup: Configure, ends: Ends
    ) -> None:
        self.state: Message = {}
        """The block's last report."""
        self._node, self._network, self._scenario, self._ends = node, network, scenario, ends
        self._table = ModeTable(scenario) if scenario.adaptive else None
        self._block: Any = None
        self._failure: RunFailedError | None = None
        self._choose: Chooser | BackgroundChooser | None = None
        if scenario.adaptive and node == network.time_master:
            chooser = self._choose = _make_chooser(scenario, network, setup)
            if driver_of(scenario).is_real_time:
                self._choose = BackgroundChooser(chooser)

    def make_block(self, format: waveform.Format, timetable: schemes.Timetable) -> Any:
        keys, ends, table, scenario = (
            self._scenario.link,
            self._ends,
            self._table,
            self._scenario,
        )
        arq = _link.arq_settings(
            self._network,
            self._node,
            format,
            keys.queue_ms and keys.queue_ms / 1000,
            keys.patience_seconds,
            bool(ends.port and ends.port.is_ip),
            ends.supply,
        )
        build = (lambda number: make_scheme(scenario, table.mode(number))) if table else None
        self._block = _link.link_layer(
            self._network, self._node, format, timetable, arq, build, self._choose
        )
        return self._block

    def start(self) -> None:
        if self._network.flow_from(self._node) and not self._ends.supply:
            threading.Thread(target=self._take_packets, daemon=True).start()

    def check(self) -> None:
        """Raises what has stopped its own thread."""
        if self._failure:
            raise self._failure

    def sent(self, fields: Message, payload: bytes) -> Sent:
        sizes = fields["part_bytes"]
        counts = {key: self.state.get(key, 0) for key in _COUNTS}
        counts["taken_packets"] -= counts["dropped_packets"]
        return Sent(
            round=fields["round"],
            part_bytes=sizes,
            digests=list(map(digest, split(payload.ljust(sum(sizes), b"\0"), sizes))),
            mode=fields["mode"],
            counts=counts,
        )

    def _take_packets(self) -> None:
        try:
            while (packet := self._ends.read()) is not None:
                self._block._post(pmt.intern("in"), _native.pdu(0, packet))
        except RunFailedError as error:
            self._failure = error


def _make_chooser(scenario: Scenario, network: Network, setup: Configure) -> Chooser:
    with tempfile.TemporaryDirectory() as folder:
        if setup.network.margins:
            (path := Path(folder, "margins.json")).write_bytes(as_bytes(setup.network.margins))
            keys = scenario.adaptation.model_copy(update={"margins": str(path)})
            scenario = scenario.model_copy(update={"adaptation": keys})
        return Chooser(scenario, network, setup.format)
