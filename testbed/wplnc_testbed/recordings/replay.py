# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc replay`: a recording's frames, decoded again, and their summary."""

import json
import logging
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from gnuradio.wplnc._matrices import Matrix
from gnuradio.wplnc.schemes import UserCodeError
from pydantic import ValidationError

from .. import scenario as scenarios
from ..base.errors import BadInputError, RunFailedError
from ..control.commands import Message, Portable, first_complaint
from ..results.place import claim, fresh_folder, save_code, save_summary, versions
from ..results.tally import Mean
from ..scenario import Scenario, network_of
from ..scenario.loading import Source
from ..scenario.schemes import code_files, hashes_of
from ..scenario.text import Document, Settings
from ..system import network_on_air
from .mistakes import mistake_in
from .probe import Probe
from .receiver import Receiver
from .recording import Recording
from .settling import check_antennas, settled
from .tuner import Tuner

FORMAT = 1
_log = logging.getLogger(__name__)


def replay(
    recording: Recording,
    scenario_name: Source = None,
    settings: Settings | None = (),
    node: str | None = None,
    out: Path | None = None,
    on_progress: Callable[[float], None] = lambda share: None,
    is_tuning_given: bool = False,
) -> tuple[Path, Message]:
    """Returns the results folder and the summary. The recording's own scenario and node hold
    unless others are named. `is_tuning_given` if the user has stated its rate or frequency."""
    scenario, matrix = _scenario_of(recording, scenario_name, settings)
    node = node or recording.fields.get("wplnc:node")
    nodes = network_of(scenario).nodes
    if not isinstance(node, str) or node not in nodes:
        raise BadInputError(f"say whose samples these are, with --node: {', '.join(nodes)}")
    check_antennas(recording, scenario, node)
    scenario, tuner = settled(recording, scenario, node, is_tuning_given)
    receiver = Receiver(tuner, scenario, matrix, node)
    folder = claim(out or fresh_folder("replay"), scenario.as_plain())
    described = save_code(folder, code_files(scenario).values())
    started, tally = time.monotonic(), _Tally()
    outcome: Message = {"status": "complete"}
    try:
        try:
            with (folder / "frames.jsonl").open("x") as file:
                for frame in receiver.frames(on_progress):
                    tally.add(frame)
                    file.write(json.dumps(frame) + "\n")
        except KeyboardInterrupt:
            outcome = {"status": "interrupted"}
        except UserCodeError as error:
            outcome = {"status": "failed", "error": f"at node {node}, {error}"}
        except BadInputError as error:
            outcome = {"status": "failed", "error": str(error)}
        damage = _damage(recording, receiver)
        if not tally.frames and outcome["status"] == "complete":
            why = _why_nothing(tuner, scenario, node, receiver.bursts.training)
            outcome = {"status": "failed", "error": ". ".join([why, *recording.damage])}
        for sentence in damage if tally.frames else ():
            _log.warning("%s", sentence)
        summary = {
            "format": FORMAT,
            "command": "replay",
            **outcome,
            "recording": str(recording.path),
            "node": node,
            "sample_rate": tuner.sample_rate,
            "offset_hz": min(tuner.offsets, key=abs),
            "antennas": recording.channels,
            **tally.as_summary(),
            "damage": damage,
            "wall_seconds": round(time.monotonic() - started, 3),
            "code_files": described,
            "versions": versions(),
            "scenario": scenario.as_plain(),
        }
        save_summary(folder, summary)
    except OSError as error:
        raise RunFailedError(f"cannot write {folder}: {error.strerror}") from None
    return folder, summary


def _damage(recording: Recording, receiver: Receiver) -> list[str]:
    excused = receiver.excused
    sentences = [
        f"{fault}, so {count} {'frame is' if count == 1 else 'frames are'} left unchecked"
        for fault, count in excused.items()
    ]
    if receiver.bursts.non_finite and not any("not numbers" in fault for fault in excused):
        sentences.append(f"{recording.path} is damaged: it has samples that are not numbers")
    return [*recording.damage, *sentences]


def _why_nothing(tuner: Tuner, scenario: Scenario, node: str, training_bursts: int) -> str:
    recording = tuner.recording
    if training_bursts:
        return f"{recording.path} holds {training_bursts} training bursts and no frame"
    mistake = mistake_in(Probe(tuner, network_on_air(scenario, tuner.format), node))
    return f"no whole burst in the {len(recording):,} samples of {recording.path}; " + (
        mistake
        or "check the kind of samples, their rate and frequency, the node, and the scenario's "
        "frame and waveform"
    )


def _scenario_of(
    recording: Recording, name: Source, settings: Settings | None
) -> tuple[Scenario, Matrix | None]:
    if name is not None or "wplnc:network" not in recording.fields:
        return scenarios.load(name, settings), None
    try:
        network = Portable.model_validate(recording.fields["wplnc:network"])
        matrix = network.load_matrix()
    except ValidationError as error:
        raise BadInputError(f"the recording's scenario: {first_complaint(error)}") from None
    except ValueError as error:
        raise BadInputError(f"the recording's matrix: {error}") from None
    # They only set the SNRs, and those of a restarted run may be too many for a file.
    document = Document(network.scenario.as_plain() | {"changes": []})
    document.update(settings)
    _leave_out_recorded_code(document, network)
    has_own_code = document.values["code"] == network.scenario.code
    scenario = scenarios.check(document)
    if (
        "scheme" in network.sha256
        and hashes_of(scenario).get("scheme") != network.sha256["scheme"]
    ):
        _log.warning(
            "the recording was made with another version of %s", network.scenario.scheme
        )
    return scenario, matrix if has_own_code else None


def _leave_out_recorded_code(document: Document, network: Portable) -> None:
    """A recording may come from anyone, so only a file that the user names is run."""
    for key, file in code_files(network.scenario).items():
        if document.origin((key,)):
            continue
        advice = (
            f"a recording loads no code by itself. To run that file, add --set {key}={file}"
        )
        if key == "scheme":
            raise BadInputError(f"the recording was made with scheme {file}; {advice}")
        _log.warning("decoding with the built-in receiver, as %s", advice)
        document.values |= {"receiver": None, "receiver_options": None}


class _Tally:
    def __init__(self) -> None:
        self.frames = 0
        self._decoded = 0
        self._unchecked = 0
        self._rounds: list[int] = []
        self._snr = Mean()

    def add(self, frame: Message) -> None:
        self.frames += 1
        self._decoded += frame["ok"] is True
        self._unchecked += frame["ok"] is None
        self._rounds = [self._rounds[0] if self._rounds else frame["round"], frame["round"]]
        for snr_db in frame["snr_db"]:
            if snr_db is not None:
                self._snr.add(10 ** (snr_db / 10))

    def as_summary(self) -> Message:
        first, last = self._rounds or (None, None)
        snr = self._snr.value
        return {
            "first_round": first,
            "last_round": last,
            "frames": self.frames,
            "frame_errors": self.frames - self._decoded - self._unchecked,
            "unchecked": self._unchecked,
            "not_detected": max(0, self._rounds[1] - self._rounds[0] + 1 - self.frames)
            if self._rounds
            else 0,
            "measured_snr_db": round(10 * np.log10(snr), 3) if snr else None,
        }
