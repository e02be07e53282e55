# SPDX-License-Identifier: GPL-3.0-or-later
"""Records what a node receives: its radio's samples, and what it knows besides."""

import json
import time
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from gnuradio.wplnc import waveform

from ..control.commands import Configure, Message, as_text
from ..control.reports import Anchor, Burst
from ..recordings.writing import (
    FULL_SCALE,
    Metadata,
    antenna_stem,
    data_path,
    payloads_path,
    side_information_stem,
)
from ..scenario.keys import Mode

_SECONDS_TO_CATCH_UP = 1


class Recorder:
    def __init__(
        self, folder: Path, node: str, setup: Configure, format: waveform.Format
    ) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.path = folder / (f"{node}-{setup.restarts + 1}" if setup.restarts else node)
        self._scenario = setup.network.scenario
        self._format = format
        self._description = {
            "wplnc:node": node,
            "wplnc:first_round": setup.first_round,
            "wplnc:network": setup.network.model_dump(mode="json", exclude_none=True),
        }
        self._metadata = Metadata(
            self.path, self._scenario.record.samples, format.sample_rate, self._description
        )
        self._stems = [self.path]
        self._further: list[Metadata] = []
        """Of the antennas after the first."""
        self._anchors: list[Anchor] = []
        self._modes = [(0, setup.mode)]
        self._side: tuple[Metadata, Any] | None = None
        self._is_short = self._scenario.record.samples == "ci16"
        self._item_bytes = 2 * gr.sizeof_short if self._is_short else gr.sizeof_gr_complex
        self._last_burst_end = 0
        self._is_ending = False

    def connect(self, flowgraph: gr.top_block, antennas: list[Any]) -> None:
        self._stems = [antenna_stem(self.path, n + 1) for n in range(len(antennas))]
        samples, rate = self._scenario.record.samples, self._format.sample_rate
        self._further = [Metadata(stem, samples, rate, {}) for stem in self._stems[1:]]
        for stem, antenna in zip(self._stems, antennas, strict=True):
            sink = blocks.file_sink(self._item_bytes, str(data_path(stem)))
            sink.set_unbuffered(True)
            narrowing = [blocks.complex_to_interleaved_short(True, FULL_SCALE)] * self._is_short
            flowgraph.connect(antenna, *narrowing, sink)

    def catch_up(self) -> None:
        """The file may be behind the receiver, and stopping would cut its last burst short."""
        self._is_ending = True
        deadline = time.monotonic() + _SECONDS_TO_CATCH_UP
        while not self._holds_last_burst() and time.monotonic() < deadline:
            time.sleep(0.001)

    def _holds_last_burst(self) -> bool:
        size = min(data_path(stem).stat().st_size for stem in self._stems)
        return size >= self._last_burst_end * self._item_bytes

    def switch(self, round: int, mode: Mode, window: int) -> None:
        self._modes = [*self._modes[-window - 1 :], (round, mode)]

    def anchor(self, anchor: Anchor) -> None:
        # A burst is reported after the gaps that follow it closely.
        self._anchors = [*self._anchors[-1023:], anchor]
        for metadata in (self._metadata, *self._further):
            metadata.capture(anchor.offset, anchor.time, self._format.frequency_hz)

    def burst(self, report: Burst) -> None:
        if report.time is None:
            return
        start = round(report.time)
        earlier = [anchor for anchor in self._anchors if anchor.time <= start]
        if not earlier:
            return
        start += earlier[-1].offset - earlier[-1].time
        fields = {
            "wplnc:round": report.round,
            "wplnc:snr_db": [estimate.measured("snr_db") for estimate in report.transmitters],
        }
        if self._scenario.adaptive and not self._format.link_headers and report.round >= 0:
            mode = [mode for first, mode in self._modes if first <= report.round][-1]
            fields["wplnc:mode"] = mode.model_dump(
                mode="json", exclude_none=True, exclude=_usual_keys(mode)
            )
        count = self._format.burst_samples(report.kind, report.symbols)
        self._last_burst_end = start + count
        if not self._is_ending or self._holds_last_burst():
            self._metadata.annotate(start, count, report.kind, fields)

    def keep(self, fields: Message, data: bytes | np.ndarray) -> None:
        """The node's own payload, or symbols that did not come through its radio."""
        if not isinstance(data, bytes):
            self._side_information(fields, data)
            return
        with payloads_path(self.path).open("a") as file:
            file.write(json.dumps({"round": fields["round"], "payload": as_text(data)}) + "\n")

    def _side_information(self, fields: Message, symbols: np.ndarray) -> None:
        """With their noise, and zeros for those that were lost; or the node's own symbols."""
        if self._side is None:
            path = side_information_stem(self.path)
            self._side = (
                Metadata(path, "cf32", None, {}),
                data_path(path).open("xb", buffering=0),
            )
            self._side[0].capture(0)
        metadata, file = self._side
        start = file.tell() // symbols.itemsize
        file.write((symbols * (fields.get("gain", 1) != 0)).tobytes())
        described = {
            "wplnc:round": fields["round"],
            "wplnc:noise_var": fields.get("noise_var", 0),
        }
        metadata.annotate(start, len(symbols), "side information", described)


def _usual_keys(mode: Mode) -> set[str]:
    return {
        key for key, field in Mode.model_fields.items() if getattr(mode, key) == field.default
    }
