# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets the amplitudes and the radios' gains for the SNRs that were asked, during training."""

import logging
import math
import statistics
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from gnuradio.wplnc.network import Network

from ..control.commands import Gain, Message, RadioGain
from ..control.reports import Burst, BurstEstimate
from ..radios import driver_of
from ..results.wording import title_of
from ..scenario import Scenario
from ..system import CALIBRATION_STEPS
from .radio_gains import RadioGains
from .rounds import Reports
from .training import Training

_TOLERANCE_DB = 0.5
# On a steady link the last step misses by about 0.2 dB rms, from measuring alone.
_LARGEST_SCATTER_DB = 1.0
_LOWEST_AMPLITUDE = 0.001
_RISE_WHEN_UNHEARD_DB = 10
_LEAST_SHARE_OF_HEADERS = 0.75

_log = logging.getLogger(__name__)


class _Heard(NamedTuple):
    estimate: BurstEstimate
    burst: Burst


class Calibration(Training):
    """Each step measures for some rounds. Its gains hold from a window later, a round that
    the transmitters wait with, so the result does not depend on when they arrive."""

    def __init__(
        self, scenario: Scenario, network: Network, window: int, headroom_db: float
    ) -> None:
        self._scenario = scenario
        self._network = network
        self._links_sent_on = network.data_senders
        self._window = window
        self._step = self._window + scenario.calibration.rounds
        self._headroom_db = headroom_db
        self._floor_db = 20 * math.log10(_LOWEST_AMPLITUDE / scenario.radio.amplitude)
        self._snrs = scenario.first_snrs
        self._last_round = -self._window - 1
        self._next_decision = self._last_round - CALIBRATION_STEPS * self._step
        self._heard: defaultdict[tuple[str, str], list[_Heard]] = defaultdict(list)
        """In this step. It stays empty if the host was behind in all its rounds."""
        self._first_delays: dict[tuple[str, str], float] = {}
        self._gains_db = dict.fromkeys(self._links_sent_on, 0.0)
        self._radio_gains = RadioGains(driver_of(scenario))
        self._summary: Message | None = None

    def is_settled(self, round: int) -> bool:
        return round > self._last_round - self._scenario.calibration.rounds

    def gain_db(self, sender: str) -> float:
        return self._gains_db[sender]

    def take_radio_gains(self) -> list[RadioGain]:
        return self._radio_gains.take_commands()

    def details(self) -> Message:
        return {"calibration": self._summary}

    def first_gain(self) -> Gain:
        return Gain(round=-(10**5), gain_db=0, until=self._next_decision + 1 + self._window)

    def observe(self, round: int, reports: Reports) -> dict[str, Gain]:
        is_measured = 0 <= self._next_decision - round < self._scenario.calibration.rounds
        for link, heard in _by_link(self._network, reports) if reports else ():
            if is_measured:
                self._heard[link].append(heard)
            if heard.estimate.detected:
                # Later the loop has taken the sources' delays out.
                self._first_delays.setdefault(
                    link, heard.estimate.delay + heard.burst.slot_delay
                )
        if round != self._next_decision:
            return {}
        if round == self._last_round:
            self._conclude()
            return {}
        self._next_decision += self._step
        first = round + 1 + self._window
        until = None if self._next_decision == self._last_round else first + self._step
        rises_db = {sender: self._adjust(sender) for sender in self._gains_db if self._heard}
        if (
            until is not None
        ):  # a receive gain changes the noise figure, and so needs a step more
            self._fit_receivers(rises_db)
        self._heard.clear()
        return {
            sender: Gain(round=first, gain_db=gain_db, until=until)
            for sender, gain_db in self._gains_db.items()
        }

    def _adjust(self, sender: str) -> float:
        """Returns how much stronger it gets."""
        missing_db, old_db = self._missing_db(sender), self._gains_db[sender]
        gain_db = old_db + (_RISE_WHEN_UNHEARD_DB if missing_db is None else missing_db)
        analogue_db = self._radio_gains.relieve_amplitude(sender, self._headroom_db - gain_db)
        self._gains_db[sender] = min(
            self._headroom_db, max(self._floor_db, gain_db - analogue_db)
        )
        return self._gains_db[sender] + analogue_db - old_db

    def _fit_receivers(self, rises_db: dict[str, float]) -> None:
        peaks: defaultdict[str, float] = defaultdict(float)
        for (sender, receiver), heard in self._heard.items():
            peak = statistics.median(each.burst.peak for each in heard)
            peaks[receiver] = max(peaks[receiver], peak * 10 ** (rises_db.get(sender, 0) / 20))
        for receiver, peak in peaks.items():
            self._radio_gains.fit_peak(receiver, peak)

    def _snr_db(self, link: tuple[str, str]) -> float | None:
        estimates = [heard.estimate for heard in self._heard.get(link, ())]
        snrs = [estimate.snr_db for estimate in estimates if estimate.detected]
        return statistics.median(snrs) if 2 * len(snrs) > len(estimates) else None

    def _missing_db(self, sender: str) -> float | None:
        """At the weakest receiver of its data. In a slot with a loop, only the loop counts."""
        link, network = self._links_sent_on[sender], self._network
        steering = {
            loop.slot: loop.listener for loop in network.loops if sender in loop.senders
        }
        receivers = [
            each.listener
            for each in network.data_receptions(link)
            if sender in each.senders
            and steering.get(each.slot, each.listener) == each.listener
        ]
        snrs = [snr for to in receivers if (snr := self._snr_db((sender, to))) is not None]
        return getattr(self._snrs, link) - min(snrs) if snrs else None

    def _conclude(self) -> None:
        warnings = [*self._unheard(), *self._clipping(), *self._unreached()]
        for warning in warnings:
            _log.warning("calibration: %s", warning)
        self._summary = {
            "links": {
                "-".join(link): {
                    "snr_db": _rounded(self._snr_db(link)),
                    "delay": _rounded(self._first_delays.get(link)),
                    "peak": _rounded(max(each.burst.peak for each in heard)),
                }
                for link, heard in sorted(self._heard.items())
            },
            "amplitudes": {
                sender: round(self._scenario.radio.amplitude * 10 ** (gain_db / 20), 5)
                for sender, gain_db in self._gains_db.items()
            },
            "gains": self._radio_gains.as_summary(),
            "warnings": warnings,
        }

    def _unheard(self) -> Iterator[str]:
        steered = {(loop.listener, s) for loop in self._network.loops for s in loop.senders}
        for (sender, receiver), heard in sorted(self._heard.items()):
            headers = statistics.mean(each.estimate.header for each in heard)
            if self._snr_db((sender, receiver)) is None:
                yield (
                    f"{title_of(receiver)} does not hear {title_of(sender)}; check the cables "
                    "and gains, or raise waveform.guard_symbols"
                )
            elif (sender, receiver) in steered and headers < _LEAST_SHARE_OF_HEADERS:
                yield (
                    f"{title_of(receiver)} reads only {headers:.0%} of {title_of(sender)}'s "
                    "feedback; "
                    "give that link less attenuation"
                )

    def _clipping(self) -> Iterator[str]:
        clipped = {
            receiver
            for (_, receiver), heard in self._heard.items()
            if any(each.burst.clipped for each in heard)
        }
        for node in sorted(clipped):
            yield f"the receiver of {title_of(node)} clips; lower radio.nodes.{node}.rx_gain_db"

    def _unreached(self) -> Iterator[str]:
        for sender, link in self._links_sent_on.items():
            missing_db = self._missing_db(sender)
            if missing_db is None or abs(missing_db) <= _TOLERANCE_DB:
                continue
            asked_db, gain_db = getattr(self._snrs, link), self._gains_db[sender]
            if missing_db > 0 and gain_db == self._headroom_db:
                advice = (
                    f"at full amplitude; its link needs {math.ceil(missing_db)} dB more gain"
                )
            elif missing_db < 0 and gain_db == self._floor_db:
                advice = "at the least amplitude; its link needs less gain"
            elif abs(missing_db) > _LARGEST_SCATTER_DB:
                advice = "the link is not steady, or is distorted"
            else:
                continue
            yield (
                f"γ_{link.upper()} of {asked_db:g} dB cannot be reached: {title_of(sender)} "
                f"gives {asked_db - missing_db:.1f} dB, {advice}"
            )


def _by_link(network: Network, reports: Reports) -> Iterator[tuple[tuple[str, str], _Heard]]:
    """One burst of each link: the first in the round."""
    seen = set()
    for each in filter(lambda reception: reception.is_on_air, network.receptions):
        burst = reports.burst(each)
        for sender, estimate in zip(each.senders, burst.transmitters, strict=True):
            if (link := (sender, each.listener)) not in seen:
                seen.add(link)
                yield link, _Heard(estimate, burst)


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 2)
