# SPDX-License-Identifier: GPL-3.0-or-later
"""Names the likely cause of a bad run, from what the nodes measured."""

from ..scenario import Scenario, family_of, network_of
from .record import LOSS_NAMES
from .tally import Tally

_WORST_GOOD_FER = 0.01
_LINK_NAMES = {
    "mac": "a source's burst at the relay",
    "bc": "the relay's burst at a destination",
    "hsi": "the overheard burst",
}


def diagnose(
    tally: Tally, scenario: Scenario, phase_control: str, lost_datagrams: int
) -> str | None:
    if tally.undetected_errors:
        return "Wrong frames passed their CRC; set frame.crc to 32, or raise the SNRs."
    if tally.frame_errors <= _WORST_GOOD_FER * tally.frames:
        return None
    (loss, link), count = tally.losses.most_common(1)[0]
    share = f"{count / tally.frame_errors:.0%} of the losses"
    burst = _LINK_NAMES[link] if len(network_of(scenario).link_kinds) > 1 else "a burst"
    if loss == "not_detected":
        return (
            f"In {share}, {burst} was not detected: it is too weak, outside its "
            "guard time, or too far off in frequency."
        )
    if loss == "singular":
        remedy = family_of(scenario).singular_remedy
        return f"In {share}, the relays' equations did not determine the flow; set {remedy}."
    cause = _misalignment(tally, scenario, phase_control) if link == "mac" else None
    if link == "hsi" and lost_datagrams:
        cause = f"{lost_datagrams} of its datagrams were lost"
    snr_db = tally.snr_db()[link]
    cause = cause or family_of(scenario).likely_cause(link)
    if scenario.channel.fading != "none" and link == "mac":
        cause = cause or "the uplink faded"
    cause = cause or f"γ_{link.upper()} of {snr_db:.1f} dB is too low for this mode"
    place = f"in the header of {burst}" if loss == "header" else LOSS_NAMES[loss]
    return f"{share} were {place}, probably because {cause}."


def _misalignment(tally: Tally, scenario: Scenario, phase_control: str) -> str | None:
    apart = tally.alignment()
    if apart is None:
        return None
    why = "" if scenario.loop.enabled else " (the loop is off)"
    if apart["delay"] > 0.15:
        return f"the sources arrive {apart['delay']:.2f} symbols apart{why}"
    if phase_control == "free":
        return None
    if apart["gain_db"] > 1.5:
        return f"the sources arrive {apart['gain_db']:.1f} dB apart{why}"
    if apart["swept"] > 0.5:
        return "the phase between the sources is not held, which needs a lower rate"
    if apart["phase_deg"] > 10:
        return f"the sources arrive {apart['phase_deg']:.0f}° apart in phase{why}"
    return None
