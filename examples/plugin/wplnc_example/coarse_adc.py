# SPDX-License-Identifier: GPL-3.0-or-later
"""Emulated radios whose receivers have an analogue-to-digital converter of a few bits."""

from dataclasses import replace
from types import MappingProxyType

from gnuradio import blocks, gr
from gnuradio.wplnc import waveform
from wplnc_testbed.radios import Emulated, Radio


class Converter(gr.hier_block2):
    """Rounds I and Q to steps of 2 ** (1 - bits), where full scale is 1."""

    def __init__(self, bits: int) -> None:
        samples = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("converter", samples, samples)
        levels = 2 ** (bits - 1)
        to_integers = blocks.complex_to_interleaved_short(True, levels)
        self.connect(
            self, to_integers, blocks.interleaved_short_to_complex(True, False, levels), self
        )


class CoarseAdc(Emulated):
    defaults = MappingProxyType({"bits": 6})

    def check(self) -> None:
        if self.options["bits"] not in range(2, 13):
            raise ValueError(
                f"radio.options.bits is {self.options['bits']}; it must be 2 to 12"
            )

    def open(
        self, node: str, transmits: bool, format: waveform.Format, air_address: str | None
    ) -> Radio:
        radio = super().open(node, transmits, format, air_address)
        converters = [Converter(self.options["bits"]) for _ in radio.antennas]
        return replace(
            radio,
            antennas=[(converter, 0) for converter in converters],
            connections=list(zip(radio.antennas, converters, strict=True)),
        )
