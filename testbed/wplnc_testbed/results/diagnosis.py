# SPDX-License-Identifier: GPL-3.0-or-later
"""Names the likely cause of a bad run, from what the nodes measured in its lost rounds."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from gnuradio.wplnc import waveform
from gnuradio.wplnc.schemes import UserCodeError

from ..base.errors import BadInputError
from ..scenario import Scenario, family_of, network_of
from ..scenario.keys import Mode
from ..system import make_scheme, make_simulator
from .record import LOSS_NAMES, RoundRecord
from .tally import LINKS, Mean, Tally

_WORST_GOOD_FER = 0.01
_TELLING_SHARE = 0.25
"""Of the lost rounds, for an event; of the noise, for an impairment."""
_TELLING_BLANKED_SHARE = 0.002
_SHORTEST_ANSWER_SECONDS = 0.02
_NEAR_THRESHOLD_DB = 1.5
_AMPLE_SNR_DB = 60
_HIGHEST_NOISY_SNR_DB = 35  # beyond it the residual is the pulse's own, and has a structure
_TRIAL_SYMBOLS = 1 << 16
_LINK_NAMES = {
    "mac": "a source's burst at the relay",
    "bc": "the relay's burst at a destination",
    "hsi": "the overheard burst",
}

Finding = tuple[str, str]
"""A name for programs, and a clause for people."""


class Diagnosis:
    def __init__(self, scenario: Scenario, format: waveform.Format, is_simulated: bool) -> None:
        self._scenario = scenario
        self._format = format
        self._is_simulated = is_simulated
        self._frames = self._lost_rounds = 0
        self._lost = Tally()
        self._impairments: defaultdict[str, Mean] = defaultdict(Mean)
        self._mode: Mode | None = None
        """That of the last loss."""

    def add(self, round: RoundRecord) -> None:
        self._frames += len(round.frames)
        if lost := [frame for frame in round.frames if frame.is_error]:
            self._lost_rounds += 1
            self._mode = round.mode
            for frame in lost:
                self._lost.add(frame)
            for name, value in (round.impairments or {}).items():
                self._impairments[name].add(value)

    def conclude(self, details: Mapping[str, Any]) -> tuple[str | None, str | None]:
        """The cause's name, and a sentence. `details` are those of the summary."""
        lost = self._lost
        if lost.undetected_errors:
            return (
                "crc",
                "Wrong frames passed their CRC; set frame.crc to 32, or raise the SNRs.",
            )
        if lost.frame_errors <= _WORST_GOOD_FER * self._frames:
            return None, None
        events: Counter[str] = sum(
            map(Counter, details.get("radio_events", {}).values()), Counter()
        )
        for name, clause in self._of_radios(events):
            return name, f"Frames were lost because {clause}."
        if not lost.losses:
            return "undecided", "Frames were lost, and the evidence does not decide why."
        (loss, link), count = lost.losses.most_common(1)[0]
        share = f"{count / lost.frame_errors:.0%} of the losses"
        has_kinds = len(network_of(self._scenario).link_kinds) > 1
        burst = _LINK_NAMES[link] if has_kinds else "a burst"
        datagrams = sum(each["lost"] for each in details.get("datagrams", {}).values())
        try:
            name, clause = next(self._of_link(loss, link, datagrams))
        except (BadInputError, UserCodeError):
            name, clause = "undecided", "the scheme could not be tried on an ideal link"
        if name == "not_detected":
            return name, f"In {share}, {burst} was not detected. {clause}."
        if name == "singular":
            return name, f"In {share}, {clause}."
        place = {"header": f"in the header of {burst}"}.get(loss, LOSS_NAMES[loss])
        joint = (
            ". The evidence does not decide why:"
            if name == "undecided"
            else ", probably because"
        )
        return name, f"{share} were {place}{joint} {clause}."

    def _seen(self, name: str) -> float:
        return self._impairments[name].value or 0

    def _of_radios(self, events: Counter[str]) -> Iterator[Finding]:
        format, telling = self._format, _TELLING_SHARE * self._lost_rounds
        answer_seconds = format.relay_delay * format.round_seconds
        late = (
            "late_bursts",
            f"bursts reached the radios late: a node has {1000 * answer_seconds:.0f} ms to "
            "answer; raise waveform.relay_delay, or lower radio.sample_rate",
        )
        is_late = events["late"] + events["underflow"] > telling
        if is_late and answer_seconds < _SHORTEST_ANSWER_SECONDS:
            yield late
        if self._seen("dropped") > _TELLING_SHARE / 2 or events["overflow"] > telling:
            yield (
                "overload",
                "the host is overloaded, and dropped slots or samples; lower "
                "radio.sample_rate to what 'wplnc doctor' gives",
            )
        if is_late:
            yield late
        if self._seen("clipped") > _TELLING_SHARE:
            yield "clipping", "a receiver is clipping; lower its rx_gain_db"

    def _of_link(self, loss: str, link: str, lost_datagrams: int) -> Iterator[Finding]:
        """The most telling first."""
        if link == "hsi" and lost_datagrams:
            yield "datagrams", f"{lost_datagrams} of its datagrams were lost"
        is_steered = self._scenario.loop.enabled and (
            self._scenario.adaptive or network_of(self._scenario).relaying != "direct"
        )
        needs_feedback = is_steered or not self._format.shared_clock
        if needs_feedback and (missed := self._seen("feedback_missed")) > 2 * _TELLING_SHARE:
            yield from self._of_noise("bc")
            yield (
                "weak_feedback",
                f"the broadcast, and so the feedback, is too weak: a sender missed it in "
                f"{missed:.0%} of those rounds",
            )
        if loss == "not_detected":
            yield (
                "not_detected",
                "The evidence does not decide why: it is too weak, drowned by interference, "
                "or too far off in time or frequency. 'wplnc survey' measures each link alone",
            )
        if loss == "singular":
            remedy = family_of(self._scenario).singular_remedy
            yield "singular", f"the relays' equations did not determine the flow; set {remedy}"
        apart = self._lost.alignment() if link == "mac" else None
        why = "" if self._scenario.loop.enabled else " (the loop is off)"
        if apart and apart["delay"] > self._harmless_delay() and self._format.timing_loop:
            yield "timing", f"the sources arrive {apart['delay']:.2f} symbols apart{why}"
        family = family_of(self._scenario)
        channel = family.settings.channel
        if not (channel.varies or channel.links) and self._loses_frames(
            dict.fromkeys(LINKS, _AMPLE_SNR_DB)
        ):
            cause = family.likely_cause("mac") or "this scheme cannot decode with these gains"
            yield "scheme", f"{cause}; no SNR would help"
        yield from self._of_noise(link)
        if link in self._kinds_with_profiles():
            text = f"γ_{link.upper()}"
            snr_db = self._lost.snr_db()[link]
            yield (
                "fading",
                "the link faded" + (f": {text} was {snr_db:.1f} dB" if snr_db else ""),
            )
        if apart and self._format.phase != "free":
            yield from _of_carriers(apart, why)
        if channel.fading != "none" and link == "mac":
            yield "fading", "the uplink faded"
        yield self._of_snr(link)

    def _harmless_delay(self) -> float:
        """In symbols."""
        format = self._format
        if format.is_ofdm:
            return (format.cyclic_prefix or format.fft_size / 8) / 4
        return math.inf if self._kinds_with_profiles() else 0.15

    def _kinds_with_profiles(self) -> set[str]:
        channels = family_of(self._scenario).settings.channel.links
        fading = {ends for ends, channel in channels.items() if channel.profile.fades}
        return {link.kind for link in network_of(self._scenario).links if link[:2] in fading}

    def _of_noise(self, link: str) -> Iterator[Finding]:
        if (blanked := self._seen(f"{link}_blanked")) > _TELLING_BLANKED_SHARE:
            yield "interference", f"interference hit {blanked:.1%} of the samples"
        if (self._lost.snr_db()[link] or 0) > _HIGHEST_NOISY_SNR_DB:
            return
        if (multipath := min(1, self._seen(f"{link}_multipath"))) > _TELLING_SHARE:
            yield "multipath", f"of multipath, which explains {multipath:.0%} of the noise"
        if self._seen(f"{link}_narrowband") > 1.5 * _TELLING_SHARE:
            yield "interference", "of narrowband interference, such as a tone or a DC offset"

    def _of_snr(self, link: str) -> Finding:
        """An ideal link at the measured SNRs tells whether they are to blame."""
        measured = {kind: db for kind, db in self._lost.snr_db().items() if db is not None}
        snrs = dict(self._scenario.first_snrs) | measured
        text = f"γ_{link.upper()} of {snrs[link]:.1f} dB"
        # The simulator applies the links' own gains, which a measured SNR already has.
        gains = [abs(k.gain) ** 2 for k in network_of(self._scenario).links if k.kind == "mac"]
        snrs["mac"] -= 10 * math.log10(statistics.mean(gains) + 1e-12)
        lower = {kind: snr_db - _NEAR_THRESHOLD_DB for kind, snr_db in snrs.items()}
        if self._is_simulated or self._loses_frames(lower):
            cause = family_of(self._scenario).likely_cause(link)
            return "low_snr", cause or f"{text} is too low for this mode"
        return "undecided", f"an ideal link delivers at {text}, and no impairment stands out"

    def _loses_frames(self, snrs: Mapping[str, float]) -> bool:
        scenario = self._scenario
        simulator = make_simulator(scenario, make_scheme(scenario, self._mode))
        rounds = range(min(32, max(1, _TRIAL_SYMBOLS // scenario.frame.symbols)))
        results = (simulator.run(round, **snrs) for round in rounds)
        flows = network_of(scenario).flows
        return any(not result[flow]["complete"] for result in results for flow in flows)


def _of_carriers(apart: Mapping[str, float], why: str) -> Iterator[Finding]:
    if apart["gain_db"] > 1.5:
        yield "levels", f"the sources arrive {apart['gain_db']:.1f} dB apart{why}"
    if apart["swept"] > 0.5:
        yield (
            "lost_phase",
            "the phase between the sources is not held, which needs a lower rate",
        )
    if apart["phase_deg"] > 10:
        yield "lost_phase", f"the sources arrive {apart['phase_deg']:.0f}° apart in phase{why}"
