# SPDX-License-Identifier: GPL-3.0-or-later
"""From the measured links to the gains to set, and the rate to expect."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..base.errors import BadInputError
from ..results.wording import title_of
from ..run.launch import Plan
from ..run.radio_gains import GOOD_BACK_OFF_DB, rx_change_db
from ..scenario import Scenario
from ..scenario.snr_keys import Snrs
from ..system import make_format
from ..system.bounds import bounds_of

Link = dict[str, Any]

# The loop predicts about three rounds ahead, and holds the phase up to 25° rms between two.
_MOST_HELD_WANDER_DEG = 10
_TELLING = {
    "multipath": (0.25, "has multipath"),
    "blanked": (0.002, "is hit by interference"),
    "narrowband": (0.4, "has narrowband interference"),
}


def gains_to_set(
    plan: Plan, links: Sequence[Link], radios: Mapping[str, Any]
) -> dict[str, dict[str, float]]:
    """They give the scenario's SNRs with room to spare, and peaks that suit the converters."""

    def settable(node: str, direction: str, gain_db: float) -> float:
        radio = radios.get(plan.driver.owner_of(node), {})
        lowest, highest = radio.get(f"{direction}_gain_range_db") or (gain_db, gain_db)
        return round(min(highest, max(lowest, gain_db)))

    rises_db: dict[str, float] = {}
    gains: dict[str, dict[str, float]] = {}
    for sender, kind in plan.network.data_senders.items():
        meant = {e.listener for e in plan.network.data_receptions(kind) if sender in e.senders}
        snrs = [
            k["snr_db"]
            for k in links
            if k["sender"] == sender and k["receiver"] in meant and "snr_db" in k
        ]
        if snrs and (tx := plan.driver.gains(sender, "tx")):
            rises_db[sender] = getattr(plan.scenario.first_snrs, kind) - min(snrs)
            spare_db = GOOD_BACK_OFF_DB - plan.format.headroom_db
            gains[sender] = {
                "tx_gain_db": settable(sender, "tx", tx.start + rises_db[sender] + spare_db)
            }
    for receiver in dict.fromkeys(link["receiver"] for link in links):
        # The senders of a slot add up.
        peaks = [
            sum(
                link["peak"] * 10 ** (rises_db.get(link["sender"], 0) / 20)
                for link in links
                if link["receiver"] == receiver
                and link["sender"] in each.senders
                and "snr_db" in link
            )
            for each in plan.network.receptions_at(receiver)
        ]
        if max(peaks) and (rx := plan.driver.gains(receiver, "rx")):
            gains.setdefault(receiver, {})["rx_gain_db"] = settable(
                receiver, "rx", rx.start + rx_change_db(max(peaks))
            )
    return gains


def warnings(links: Sequence[Link]) -> Iterator[str]:
    for link in links:
        sender, receiver = title_of(link["sender"]), title_of(link["receiver"])
        if link["peak"] > 0.99:
            yield f"{receiver} clips on {sender}; lower its rx_gain_db, and survey again"
        elif "snr_db" not in link:
            yield f"{receiver} does not hear {sender}; check the path and both gains"
        elif link["headers"] < 0.9:
            yield f"{receiver} reads only {link['headers']:.0%} of the headers of {sender}"
        for key, (least, clause) in _TELLING.items():
            if link.get(key, 0) > least:
                yield f"the link from {sender} to {receiver} {clause}"
                break


def expectation(scenario: Scenario, plan: Plan, links: Sequence[Link]) -> dict[str, Any] | None:
    """The scheme's bound at the SNRs as they were measured, if all are heard and it has one."""
    if any("snr_db" not in link for link in links):
        return None
    by_ends = {(link["sender"], link["receiver"]): link for link in links}
    snrs, wanders = dict(scenario.first_snrs), [0.0]
    for kind in plan.network.link_kinds:
        own = [
            by_ends[s, e.listener]
            for e in plan.network.data_receptions(kind)
            if e.is_on_air
            for s in e.senders
        ]
        snrs[kind] = min((link["snr_db"] for link in own), default=snrs[kind])
        wanders += [link["phase_wander_deg"] for link in own if kind == "mac"]
    holds_phase = plan.format.coherent_sources or max(wanders) < _MOST_HELD_WANDER_DEG
    loop = scenario.loop if holds_phase else scenario.loop.model_copy(update={"phase": "sweep"})
    measured = scenario.model_copy(update={"snr_db": Snrs(**snrs), "changes": [], "loop": loop})
    expected: dict[str, Any] = {"snr_db": snrs, "holds_phase": holds_phase}
    try:
        bits = bounds_of(measured)["throughput"]
    except BadInputError:
        return expected
    per_second = scenario.frame.symbols / make_format(scenario).round_seconds
    return expected | {"throughput": bits, "goodput_bps": round(bits * per_second)}
