# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows every link of a network, and says what a mode must hold on."""

from collections.abc import Mapping

import numpy as np
from gnuradio.wplnc import _native
from gnuradio.wplnc.network import Network, Reception
from gnuradio.wplnc.registry import Links
from gnuradio.wplnc.waveform import Format

from ..results import FrameRecord
from .levels import Level
from .measurement import TURN, Measurement
from .uplink import Uplink

UNDETECTED_DB = -10.0
_COMMON_ERROR = 0.6
"""Of the dB that the first antenna loses to the errors of its gains."""


class Estimate:
    def __init__(self, network: Network, format: Format, lead: int) -> None:
        self._network = network
        self._is_ofdm = format.is_ofdm
        (self._collision,) = network.data_receptions("mac")
        # A single link gets the modes that would suit a relay.
        senders = self._collision.senders
        self._sources = senders * 2 if len(senders) == 1 else senders
        self._uplink = Uplink(len(self._sources), lead, format.loop and format.phase != "free")
        self._others = {
            each: Level(lead)
            for kind in ("bc", "hsi")
            for each in network.data_receptions(kind)
        }
        self.is_known = False

    @property
    def has_states(self) -> bool:
        """A draw then changes although no level does."""
        return self._uplink.has_states

    @property
    def has_antennas(self) -> bool:
        return self._uplink.has_antennas

    def add(self, measured: Measurement) -> None:
        is_heard = all(None not in self._snrs_of(frame) for frame in measured.frames)
        if not (is_heard or self.is_known or measured.mode):
            return  # in training, a node may not have found its beacon yet
        self.is_known = True
        self._add_collision(measured)
        for reception, level in self._others.items():
            link = f"{reception.senders[0]}-{reception.listener}"
            if response := measured.responses.get(link):
                level.add(abs(np.frombuffer(response, np.complex64)) ** 2)
            else:
                level.add_flat(
                    measured.snrs_db.get(link, self._reported_db(reception, measured))
                )

    def _snrs_of(self, frame: FrameRecord) -> list[float | None]:
        return [getattr(frame, f"{kind}_snr_db") for kind in self._network.link_kinds]

    def _add_collision(self, measured: Measurement) -> None:
        first, sources = measured.frames[0], len(self._sources)
        links = [f"{source}-{self._collision.listener}" for source in self._sources]
        if measured.gains is not None:
            shape = (-1, len(self._collision.senders), _native.sampled_states)
            gains = measured.gains.reshape(shape).transpose(2, 0, 1)
            gains = np.repeat(gains, sources // gains.shape[-1], axis=-1)
            if first.mac_snr_db is not None and links[0] in measured.snrs_db:
                # Antennas average their noise, and not the errors in a source's own phase.
                gains = gains * 10 ** (
                    min(0, measured.snrs_db[links[0]] - first.mac_snr_db) * _COMMON_ERROR / 20
                )
            self._uplink.add(gains, self._is_ofdm, bool(first.swept))
        elif self._uplink.has_antennas:
            return
        elif self._is_ofdm:
            missing = np.full(_native.response_points, 10 ** (UNDETECTED_DB / 20), np.complex64)
            responses = (measured.responses.get(link) or missing.tobytes() for link in links)
            gains = np.array([np.frombuffer(each, np.complex64) for each in responses]).T
            if first.swept:
                gains = gains * np.exp(
                    1j
                    * np.outer(range(len(gains)), list(map(_native.sweep_step, range(sources))))
                )
            self._uplink.add(gains[:, np.newaxis], True, bool(first.swept))
        else:
            recorded = {frame.flow: frame.mac_snr_db for frame in measured.frames}
            snrs_db = [
                measured.snrs_db.get(link, _or_undetected(recorded[source]))
                for link, source in zip(links, self._sources, strict=True)
            ]
            turns_db = [
                measured.snrs_db.get(k + TURN, db) for k, db in zip(links, snrs_db, strict=True)
            ]
            phase_deg = first.residual_phase_deg if len(set(links)) > 1 else 0
            self._uplink.add_flat(
                snrs_db, turns_db, None if phase_deg is None else -phase_deg, bool(first.swept)
            )

    def _reported_db(self, reception: Reception, measured: Measurement) -> float:
        flows = self._network.flows_to(reception.listener)
        frames = (frame for frame in measured.frames if frame.flow in flows)
        return _or_undetected(getattr(next(frames), f"{reception.kind}_snr_db"))

    def levels_db(self) -> dict[str, list[float]]:
        """By the kind of link."""
        found = {"mac": self._uplink.levels_db(), "bc": [], "hsi": []}
        for reception, level in self._others.items():
            found[reception.kind].append(level.safe_db)
        return found

    def shape(self) -> list[float]:
        return self._uplink.shape()

    def links(self, less_db: Mapping[str, float]) -> Links:
        """With so much taken off each kind of link."""
        mac, turns, phase = self._uplink.draws(less_db["mac"])
        bc, hsi = (
            [
                level.snrs_at(level.safe_db - less_db[kind])
                for reception, level in self._others.items()
                if reception.kind == kind
            ]
            for kind in ("bc", "hsi")
        )
        return Links(mac, turns, bc, hsi, phase)


def _or_undetected(snr_db: float | None) -> float:
    return UNDETECTED_DB if snr_db is None else snr_db
