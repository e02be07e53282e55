# SPDX-License-Identifier: GPL-3.0-or-later
"""All that the `wplnc` command does, from Python. See docs/how-to/python.md.

A `scenario` is a built-in one's name, a file or a dict, and `set` changes its keys, as in
{"snr_db.mac": 12}. Bad input raises BadInputError before anything starts. A run that fails
raises RunFailedError, unless `check` is false. After an interrupt, the results so far are
returned, with the status "interrupted".
"""

from gnuradio.wplnc.installation import environment
from gnuradio.wplnc.schemes import UserCodeError

from ..base.errors import BadInputError, RunFailedError
from ..doctor import Finding
from ..run.steering import Steering
from ._results import Design, Rates, Replay, Result, Run, Survey, Sweep, load
from ._studies import design, margins, rates, report, scenarios, simulate, sweep
from ._testbed import air, doctor, join, keys, node, replay, run, survey

__all__ = [
    "BadInputError",
    "Design",
    "Finding",
    "Rates",
    "Replay",
    "Result",
    "Run",
    "RunFailedError",
    "Steering",
    "Survey",
    "Sweep",
    "UserCodeError",
    "air",
    "design",
    "doctor",
    "environment",
    "join",
    "keys",
    "load",
    "margins",
    "node",
    "rates",
    "replay",
    "report",
    "run",
    "scenarios",
    "simulate",
    "survey",
    "sweep",
]
