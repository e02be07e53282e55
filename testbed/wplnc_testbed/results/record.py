# SPDX-License-Identifier: GPL-3.0-or-later
"""What is kept of a round. docs/reference/formats.md explains the columns."""

from typing import NamedTuple

import numpy as np

from ..scenario.keys import Mode

LOSS_NAMES = {
    "not_detected": "not detected",
    "header": "in a header",
    "relay": "at the relay",
    "broadcast": "in the broadcast",
    "side_information": "in the side information",
    "singular": "in singular systems",
}
LOSSES = tuple(LOSS_NAMES)
LINK_OF_LOSS = {
    "relay": "mac",
    "broadcast": "bc",
    "side_information": "hsi",
    "singular": "mac",
}


class FrameRecord(NamedTuple):
    """One flow in one round. What was not measured is None."""

    round: int
    flow: str
    delivered: bool
    undetected_error: bool
    correct_bytes: int
    payload_bytes: int
    lost_at: str | None = None
    lost_on: str | None = None
    relay_ok: bool | None = None
    mac_snr_db: float | None = None
    bc_snr_db: float | None = None
    hsi_snr_db: float | None = None
    mac_delay: float | None = None
    mac_frequency_hz: float | None = None
    mac_phase_deg: float | None = None
    mac_level_db: float | None = None
    residual_delay: float | None = None
    residual_frequency_hz: float | None = None
    residual_phase_deg: float | None = None
    residual_gain_db: float | None = None
    swept: bool | None = None
    bc_delay: float | None = None
    bc_frequency_hz: float | None = None
    bc_equalised: bool | None = None
    hsi_lost_symbols: int | None = None
    bit_errors: int | None = None
    raw_bits: int | None = None
    raw_bit_errors: int | None = None
    relay_bits: int | None = None
    relay_bit_errors: int | None = None
    relay_raw_bits: int | None = None
    relay_raw_bit_errors: int | None = None

    @property
    def is_error(self) -> bool:
        return self.undetected_error or not self.delivered


class RoundRecord(NamedTuple):
    frames: list[FrameRecord]
    mode: Mode
    snapshots: dict[str, bytes]
    """Complex floats by the name of the signal; empty in most rounds."""
    impairments: dict[str, float] | None = None
    """What the receivers of a run saw besides the frames, if anything was lost."""
    responses: dict[str, bytes] | None = None
    """Of OFDM, by link: complex floats across the band, whose squared size is the SNR."""
    snrs_db: dict[str, float] | None = None
    gains: np.ndarray | None = None
    """These two are for adaptation, and are not stored."""
