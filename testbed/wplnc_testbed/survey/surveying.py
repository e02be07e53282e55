# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets the senders of each slot take turns, with the loop off, and saves what is heard."""

import secrets
import time
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from ..base.errors import RunFailedError
from ..control.cluster import Cluster, fault_of
from ..control.commands import Gain
from ..control.reports import OfRound, RadioEvent
from ..doctor.examination import installation_findings
from ..results.place import claim, fresh_folder, save_summary, versions
from ..run.course import checked_plan
from ..run.launch import Launch, Plan
from ..run.rounds import Rounds
from ..scenario import Scenario, network_of
from ..system import window_of
from . import advice, links

FORMAT = 1
_ROUNDS_IN_A_TURN = 40
_SECONDS_FOR_A_ROUND = 120
_ROUNDS_TO_FIND_A_BEACON = 20
_SILENT_DB = -100


def survey(scenario: Scenario, out: Path | None) -> tuple[Path, dict[str, Any]]:
    """Returns the folder and the summary, which is saved however it ends."""
    turns = _turns(scenario)
    plan = checked_plan(_in_training(scenario, len(set(turns.values()))))
    folder = claim(out or fresh_folder("survey"), scenario.as_plain())
    host = [*installation_findings(scenario, plan.driver.needs)]
    summary: dict[str, Any] = {
        "format": FORMAT,
        "command": "survey",
        "status": "complete",
        "host": [finding.text for finding in host]
        + [each.text for each in plan.driver.advice()],
        "radios": {},
        "radio_events": defaultdict(Counter),
    }
    try:
        with Cluster(plan.scenario, plan.processes, folder, secrets.token_hex(16)) as cluster:
            heard = _listen(cluster, plan, turns, summary)
        measured = [
            {"sender": sender, "receiver": receiver} | links.measure(bursts, plan.format)
            for (sender, receiver), bursts in sorted(heard.items())
        ]
        summary |= {
            "links": measured,
            "warnings": list(advice.warnings(measured)),
            "gains": advice.gains_to_set(plan, measured, summary["radios"]),
            "expected": advice.expectation(scenario, plan, measured),
        }
    except KeyboardInterrupt:
        summary["status"] = "interrupted"
    except RunFailedError as error:
        summary |= {"status": "failed", "error": str(error)}
    summary |= {"versions": versions(), "scenario": scenario.as_plain()}
    try:
        save_summary(folder, summary)
    except OSError as error:
        raise RunFailedError(f"cannot write {folder}: {error.strerror}") from None
    return folder, summary


def _turns(scenario: Scenario) -> dict[str, int]:
    """For each sender in a MAC slot. Those that are heard together differ in their preamble."""
    slots = (slot for slot in network_of(scenario).slots if not slot.is_broadcast)
    preambles = {sender: number for slot in slots for sender, number in slot.senders.items()}
    order = sorted(set(preambles.values()))
    return {sender: order.index(number) for sender, number in preambles.items()}


def _in_training(scenario: Scenario, turns: int) -> Scenario:
    """The turns come after the usual training, in which the nodes find their beacons."""
    usual, rounds = (
        Scenario(),
        _ROUNDS_TO_FIND_A_BEACON + turns * _ROUNDS_IN_A_TURN + window_of(scenario),
    )
    changed = {
        key: getattr(usual, key)
        for key in ("traffic", "record", "flowgraphs", "changes", "link")
    }
    changed |= {
        "loop": scenario.loop.model_copy(update={"enabled": False}),
        "calibration": scenario.calibration.model_copy(update={"enabled": False}),
        "waveform": scenario.waveform.model_copy(update={"training_rounds": rounds}),
    }
    return scenario.model_copy(update=changed)


def _listen(
    cluster: Cluster, plan: Plan, turns: dict[str, int], summary: dict[str, Any]
) -> dict[tuple[str, str], list[links.Heard]]:
    network = plan.network
    launch = Launch(cluster, plan, plan.first_mode, 0, 0, {})
    summary["radios"] = launch.radios
    # The last window of the training would wait for data, and is left out.
    end = -plan.window
    starts = range(end - len(set(turns.values())) * _ROUNDS_IN_A_TURN, end, _ROUNDS_IN_A_TURN)
    launch.start(Gain(round=-(10**5), gain_db=0, until=starts[0]))
    for node in network.data_senders:
        for turn, start in enumerate(starts):
            gain_db = 0 if turns.get(node, turn) == turn else _SILENT_DB
            until = None if start == starts[-1] else start + _ROUNDS_IN_A_TURN
            cluster.send(node, Gain(round=start, gain_db=gain_db, until=until))

    # A link is measured in the first slot that has it.
    places = {
        (sender, each.listener): (each, number)
        for each in reversed(network.receptions)
        for number, sender in enumerate(each.senders)
        if each.is_on_air
    }
    heard = defaultdict(list)
    rounds = Rounds(-plan.format.training_rounds, network)
    for round in range(-plan.format.training_rounds, end):
        reports = _next_round(cluster, rounds, summary["radio_events"])
        turn = (round - starts[0]) // _ROUNDS_IN_A_TURN
        for (sender, receiver), (reception, number) in places.items():
            if turn >= 0 and turns.get(sender, turn) == turn:
                burst = reports.burst(reception)
                heard[sender, receiver].append((burst.transmitters[number], burst))
    return heard


def _next_round(cluster: Cluster, rounds: Rounds, events: dict[str, Counter[str]]) -> Any:
    deadline = time.monotonic() + _SECONDS_FOR_A_ROUND
    while (whole := rounds.take()) is None:
        if (received := cluster.receive(deadline)) is None:
            raise fault_of(rounds.awaited(), f"has not reported for {_SECONDS_FOR_A_ROUND} s")
        node, report = received
        if isinstance(report, RadioEvent):
            events[node][report.event] += 1
        elif isinstance(report, OfRound):
            rounds.add(node, report)
    return whole[1]
