# SPDX-License-Identifier: GPL-3.0-or-later
"""The calls that need no radio. Importing matplotlib takes longer than most of them do, so
`report` is imported where it is used."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .. import scenario as loading
from .. import simulation
from .. import sweep as sweeps
from ..adaptive import measuring
from ..adaptive.margins import has_long_blocks
from ..base.errors import BadInputError
from ..results.place import fresh_folder
from ..scenario.loading import Source
from ..scenario.schemes import runs_python
from ..scenario.text import Settings, as_text
from ..system.bounds import bounds_of, unknown_to_theory
from ._calls import as_path, checked, loaded, script_hidden, warn
from ._progress import Progress, in_rounds, showing
from ._results import Design, Rates, Result, Run, Style, Sweep


def simulate(
    scenario: Source = None,
    set: Settings | None = None,
    *,
    out: str | Path | None = None,
    progress: Progress = True,
    check: bool = True,
) -> Run:
    """Simulates the scenario at symbol level on all cores, with receivers that know the
    channel, and returns a Run."""
    given = loaded(scenario, set, is_simulated=True)
    with in_rounds(progress) as on_progress, script_hidden(runs_python(given)):
        results = simulation.simulate(given, as_path(out), on_progress)
    return checked(Run(results.summary, results.folder), check)


def rates(scenario: Source = None, set: Settings | None = None) -> Rates:
    """Returns the rate bounds of the scenario's modulation or, if it is adaptive, of the best
    one."""
    given = loading.load(scenario, set)
    if keys := unknown_to_theory(given):
        warn([f"the bounds leave out {', '.join(keys)}; see the section channel"])
    return Rates(bounds_of(given), is_best=given.adaptive)


def sweep(
    scenario: Source = None,
    over: Settings | None = None,
    set: Settings | None = None,
    *,
    cases: Mapping[str, Mapping[str, Any]] | None = None,
    using: str | Sequence[str] | None = None,
    errors: int | str | None = None,
    target: Mapping[str, float] | str | None = None,
    stop_early: bool | None = None,
    refine: bool | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    progress: Progress = True,
    check: bool = True,
) -> Sweep:
    """Measures each combination of the values in `over`, for each of the `cases`, which map a
    label to the keys to set. `target` is an error rate to find the SNR for, such as {"fer":
    0.01}. `stop_early` ends a curve at its first point without a frame error, and `refine` also
    fills in its steep parts. The same call with the same `out` resumes a sweep that was cut
    short."""
    document = loading.read(scenario, set)
    sweeps.add_axes(document, over)
    if cases is not None:
        if not isinstance(cases, Mapping):
            raise BadInputError("cases must be a dict, with the keys to set for each label")
        labelled = [{"label": label, "set": keys} for label, keys in cases.items()]
        document.put("sweep.cases", as_text(labelled), "cases")
    if target is not None:
        document.put("sweep.target", None, "--target")
    if isinstance(target, str):
        name, _, rate = target.partition("=")
        document.put("sweep.target", {name.strip(): rate}, "--target")
    flags = {
        "using": using.split(",") if isinstance(using, str) else using,
        "errors": errors,
        "target": None if isinstance(target, str) else target,
        "stop_early": stop_early,
        "refine": refine,
    }
    for name, value in flags.items():
        if value is not None:
            document.put(f"sweep.{name}", as_text(value), f"--{name.replace('_', '-')}")
    grid = sweeps.make_grid(document)
    warn(grid.warnings)
    with showing(progress) as show, script_hidden(grid.runs_python):
        folder, summary = sweeps.sweep(
            grid,
            as_path(out),
            scheduler,
            lambda done, of: show(done / of, f"{done} of {of} points"),
        )
    return checked(Sweep(summary, folder), check)


def report(
    *results: Result | str | Path,
    out: str | Path | None = None,
    overlay: bool = True,
    style: Style = "screen",
) -> Path:
    """Makes an HTML page of results or their folders, with PNG, PDF, CSV and .mat files beside
    it, and returns the page's path."""
    from ..report import report as write

    folders = [each.folder if isinstance(each, Result) else as_path(each) for each in results]
    if not folders or None in folders:
        raise BadInputError("a report needs the results of simulate, run or sweep")
    return write([each for each in folders if each], as_path(out), overlay, style)


def design(
    scenario: Source = None,
    set: Settings | None = None,
    *,
    out: str | Path | None = None,
    search: str | None = None,
    different: bool = False,
) -> Design:
    """Evaluates and draws the scenario's alphabets and relay map, or its graph and schedule.

    A `search` such as "4x2" first finds an alphabet of 4 points in 2 symbols whose XOR keeps
    its distance at any phase. Both sources share it, unless they may be `different`. A search
    keeps only the scenario's topology, SNRs and seed.
    """
    from ..report import designs, searched

    given = loading.load(scenario, set)
    if different and not search:
        raise BadInputError("different applies to a search only")
    if found := search and searched.search(search, different, given.seed):
        kept = given.model_dump(include={"topology", "seed", "snr_db"})
        given = loading.load(kept | searched.keys_of(found))
    folder = as_path(out) or fresh_folder("design")
    summary = designs.describe(given, folder)
    if found:
        saved = searched.save(found, given.topology, folder)
        summary["search"] = {"distance": round(found.distance, 4), "scenario": str(saved)}
    return Design(summary, folder, given)


def margins(
    scenario: Source = None,
    set: Settings | None = None,
    *,
    out: str | Path,
    lengths: Sequence[int] = measuring.LENGTHS,
    words: int = measuring.WORDS,
    progress: Progress = True,
) -> Path:
    """Measures the SNRs that the codes need with the scenario's decoder, and writes them to the
    new file `out` for the key adaptation.margins."""
    if not lengths or not all(256 <= length <= 1 << 20 for length in lengths):
        raise BadInputError(f"lengths is {lengths}; each must be from 256 to {1 << 20} bits")
    if words < 100:
        raise BadInputError(f"words is {words}; it must be 100 or more")
    given = loading.load(scenario, set)
    with showing(progress, "measuring") as show:
        measuring.save_margins(
            Path(out),
            given.decoder,
            sorted({*lengths}),
            words,
            lambda share: show(share, "measuring"),
            has_long_blocks(given),
        )
    return Path(out)


def scenarios() -> dict[str, str]:
    """Returns the description of each built-in scenario, by its name."""
    builtin = loading.builtin_scenarios()
    return {name: loading.load(path).description for name, path in builtin.items()}
