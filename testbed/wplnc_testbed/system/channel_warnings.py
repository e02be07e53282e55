# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a scenario's channel, waveform and scheme do not suit each other."""

from collections.abc import Iterator, Sequence

from gnuradio.wplnc.network import LinkChannel

from ..radios import driver_of
from ..scenario import Scenario, family_of, network_of
from ..scenario.multipath import keys_between

_TELLING_SPREAD = 0.05
"""Of a symbol's time; the ISI is then about 23 dB down."""
_TELLING_SHARE_PAST_PREFIX = 0.02


def channel_warnings(scenario: Scenario, is_simulated: bool) -> Iterator[str]:
    yield from _of_idle_keys(scenario)
    channel, waveform = family_of(scenario).settings.channel, scenario.waveform
    links = list(channel.links.values())
    if not links:
        return
    if not (is_simulated or driver_of(scenario).has_air):
        yield "real radios have their own channel; channel.profile and the like have no effect"
        return
    is_redrawn = any(link.profile.fades and link.doppler_hz is None for link in links)
    if is_redrawn and scenario.loop.precoding != "none":
        yield (
            "without channel.doppler_hz each round has a new draw, so the feedback for "
            "loop.precoding is always out of date"
        )
    spread = (
        max(link.profile.delay_spread_ns for link in links) * 1e-9 * scenario.radio.sample_rate
    )
    if waveform.kind == "ofdm":
        yield from _of_ofdm(scenario, links, spread > _TELLING_SPREAD)
    elif spread > _TELLING_SPREAD * waveform.samples_per_symbol and _has_collisions(scenario):
        yield (
            "a single-carrier receiver cannot equalise a collision, so with this delay "
            "spread it may not decode at any SNR; use waveform.kind: ofdm"
        )
    if channel.varies and family_of(scenario).needs_steady_phase and _has_collisions(scenario):
        yield "fading moves the phase between the senders; at some this scheme may not decode"


def _has_collisions(scenario: Scenario) -> bool:
    is_shared = any(len(each.senders) > 1 for each in network_of(scenario).receptions)
    family = family_of(scenario)
    return is_shared and not (family.takes_turns or family.is_flexible)


def _of_idle_keys(scenario: Scenario) -> Iterator[str]:
    channel, waveform = scenario.channel, scenario.waveform
    for key in ("fft_size", "cyclic_prefix"):
        if getattr(waveform, key) and waveform.kind != "ofdm":
            yield f"waveform.{key} has no effect without waveform.kind: ofdm"
    if scenario.loop.precoding != "none" and not scenario.loop.enabled:
        yield "loop.precoding has no effect with loop.enabled: false"
    links = [keys_between(scenario, *k[:2]) for k in network_of(scenario).links]
    has_profile = any(link.profile != "none" for link in links)
    if channel.antenna_correlation and not (channel.antennas > 1 and has_profile):
        yield "channel.antenna_correlation needs channel.antennas and a channel.profile"
    if channel.delay_spread_ns and all(link.profile in ("none", "flat") for link in links):
        yield f"channel.delay_spread_ns has no effect with channel.profile: {links[0].profile}"
    if channel.fading != "none" and has_profile:
        yield "channel.fading and channel.profile both fade the uplink, one after the other"


def _of_ofdm(
    scenario: Scenario, links: Sequence[LinkChannel], is_selective: bool
) -> Iterator[str]:
    waveform, family = scenario.waveform, family_of(scenario)
    prefix = waveform.cyclic_prefix or (waveform.fft_size or 128) // 8
    # The receiver's window leaves 5/8 of the prefix for what follows the strongest path.
    span_ns = 0.7 * prefix / scenario.radio.sample_rate * 1e9
    if (
        share := max(k.profile.share_beyond(span_ns) for k in links)
    ) > _TELLING_SHARE_PAST_PREFIX:
        yield (
            f"{share:.0%} of the power comes too late for the prefix. That limits the SNR of "
            "a run, and simulate leaves it out; raise waveform.cyclic_prefix or "
            "waveform.fft_size"
        )
    if is_selective and scenario.code == "none":
        yield "without a code, a frame is lost with its weakest subcarrier"
    is_aligned = scenario.loop.precoding == "phase-and-level"
    if (
        is_selective
        and family.rounds_the_channel
        and not is_aligned
        and _has_collisions(scenario)
    ):
        yield (
            "no one vector of coefficients suits all subcarriers, so the relay may not "
            "decode; use lattice.receiver: separation, or loop.precoding: phase-and-level"
        )
    if is_selective and family.settings.amplifies:
        yield (
            "a graph's amplifying nodes pass on one gain for the whole band, so with this "
            "delay spread they may not decode"
        )
