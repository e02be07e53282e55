# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph of the user's, as a block in its node's own."""

import importlib
import inspect
import site
import sys
from pathlib import Path
from typing import Any

import pmt
import yaml
from gnuradio import gr, wplnc

from ..base.errors import RunFailedError


class Custom:
    """`folder` holds the .grc file and what it was compiled to. A parameter of the flowgraph
    that `known` names gets that value."""

    def __init__(self, folder: Path, known: dict[str, Any]) -> None:
        (source,) = folder.glob("*.grc")
        self.name = source.name
        blocks = yaml.safe_load(source.read_bytes())["blocks"]
        self.inputs, self.outputs = _labels(blocks, "pad_source"), _labels(blocks, "pad_sink")
        site.addsitedir(str(folder))
        sys.dont_write_bytecode = True
        make = getattr(importlib.import_module(source.stem), source.stem)
        wanted = inspect.signature(make).parameters
        self.block = make(**{key: value for key, value in known.items() if key in wanted})
        self.takes_samples = bool(self.block.input_signature().max_streams())
        self.is_used = self.takes_samples

    def check(self, sender: Any, output: str, receiver: Any, input: str) -> None:
        """That it has the pads for this connection."""
        for block, label, labels, kind in (
            (sender, output, self.outputs, "Pad Sink"),
            (receiver, input, self.inputs, "Pad Source"),
        ):
            if block is self.block and label not in labels:
                raise RunFailedError(f"{self.name} needs a {kind} with the label {label}")


class Inlet(gr.basic_block):
    """A hierarchical block takes messages only from another block."""

    def __init__(self) -> None:
        super().__init__("inlet", None, None)
        self.message_port_register_out(pmt.intern("out"))

    def send(self, round: int, payload: bytes) -> None:
        self.message_port_pub(pmt.intern("out"), wplnc.pdu(round, payload))


def _labels(blocks: list[dict[str, Any]], kind: str) -> set[str]:
    return {
        block["parameters"].get("label", "")
        for block in blocks
        if block["id"] == kind and block["states"].get("state") not in ("disabled", False)
    }
