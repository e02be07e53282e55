# SPDX-License-Identifier: GPL-3.0-or-later
"""What the calls return. pandas and matplotlib are slow to import, and wait until needed."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ..base.errors import BadInputError
from ..results import wording
from ..scenario import Scenario
from ..scenario.mistakes import suggest
from ..sweep import table as sweep_table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from ..report.page import Page
    from ..report.style import Plot

Style = Literal["screen", "paper"]
Plots = dict[str, Callable[[], "Plot"]]
_MOST_ROWS_SHOWN = 40


class Result(ABC):
    """The base class of the calls' results, which display themselves in Jupyter. `summary` is
    what the command prints with --json, and `folder` is where the results are stored."""

    def __init__(self, summary: dict[str, Any], folder: Path | None = None) -> None:
        self.summary = summary
        self.folder = folder

    @cached_property
    def table(self) -> pd.DataFrame:
        """The results as a pandas DataFrame. Each subclass says what its rows are."""
        return _frame(self._rows())

    @property
    def figures(self) -> list[str]:
        """The names that figure() takes."""
        return list(self._plots(None))

    def figure(
        self, name: str | None = None, style: Style = "screen", x: str | None = None
    ) -> Figure:
        """Returns a matplotlib Figure, by default the first of `figures`. The style "paper"
        fits a journal's column. `x` is the key on a sweep's x axis."""
        from ..report.style import drawing

        plots = self._plots(x)
        chosen = name.lower().replace("_", "-") if name else next(iter(plots), "")
        if chosen not in plots:
            known = f"there are {', '.join(plots) or 'none'}"
            hint = "; ".join(filter(None, [suggest(chosen, list(plots)), known]))
            raise BadInputError(f"these results have no figure {name or ''!r}; {hint}")
        with drawing(style):
            return plots[chosen]().figure

    def save(self, path: str | Path) -> Path:
        """Writes the table as .csv, or as .mat with a variable for each column."""
        from ..report.numbers import save_rows

        return save_rows(Path(path).expanduser(), self._rows())

    def __repr__(self) -> str:
        where = f", in {self.folder}" if self.folder else ""
        return f"<{type(self).__name__}: {self._headline()}{where}>"

    def _repr_html_(self) -> str:
        from ..report.page import Page

        page = Page("")
        page.paragraph(self._headline())
        if (status := self.summary.get("status", "complete")) != "complete":
            page.paragraph(f"It did not finish: {self.summary.get('error', status)}")
        self._describe(page)
        if self.figures:
            page.paragraph(f"Figures: {', '.join(self.figures)}")
        if self.folder:
            page.paragraph(f"Results are in {self.folder}")
        return page.fragment()

    @abstractmethod
    def _headline(self) -> str: ...

    @abstractmethod
    def _rows(self) -> Iterable[dict[str, Any]]: ...

    def _plots(self, x: str | None) -> Plots:
        return {}

    def _describe(self, page: Page) -> None:
        shown = self.table.head(_MOST_ROWS_SHOWN)
        page.table([list(shown), *shown.astype(str).to_numpy().tolist()])


class Run(Result):
    """The result of simulate() or run(). Its table has a row for each frame."""

    @property
    def flows(self) -> pd.DataFrame:
        """A table with a row for each flow: its counts, error rates and throughput."""
        import pandas as pd

        flows = self.summary["flows"]
        return pd.json_normalize(list(flows.values())).set_axis(list(flows), axis="index")

    def _headline(self) -> str:
        return wording.headline(self.summary)

    def _stored(self) -> Any:
        from ..report import reading

        assert self.folder
        return reading.Run(self.folder.name, self.folder, self.summary)

    def _rows(self) -> Iterable[dict[str, Any]]:
        return self._stored().frames()

    def _plots(self, x: str | None) -> Plots:
        from ..report import plots

        return plots.of_run(self._stored())

    def _describe(self, page: Page) -> None:
        if self.summary["rounds"]:
            page.table(wording.flow_table(self.summary))
        for note in wording.notes(self.summary):
            page.paragraph(note)


class Sweep(Result):
    """The result of sweep(). Its table has a row for each point."""

    @property
    def thresholds(self) -> pd.DataFrame:
        """A table with the SNR at which each curve meets the sweep's target."""
        return _frame(map(sweep_table.flat_threshold, self.summary.get("thresholds", [])))

    def _headline(self) -> str:
        return sweep_table.headline(self.summary)

    def _rows(self) -> Iterable[dict[str, Any]]:
        return map(sweep_table.flat, self.summary["points"])

    def _plots(self, x: str | None) -> Plots:
        from ..report import plots, reading

        assert self.folder
        rows = self.summary["points"]
        stored = reading.Sweep(self.folder.name, self.folder, self.summary, rows)
        return plots.of_sweep(stored, x) if rows else {}

    def _describe(self, page: Page) -> None:
        for sentence in sweep_table.threshold_sentences(self.summary):
            page.paragraph(sentence)
        if points := self.summary["points"]:
            is_long = len(points) > _MOST_ROWS_SHOWN
            page.table(sweep_table.readable(points), "The points" if is_long else None)


class Rates(Result):
    """The result of rates(). Its table has a row for each cut-set bound, basic × r_b +
    superposed × r_s ≤ bits. `is_best` says whether the modulation was chosen for these SNRs."""

    def __init__(self, summary: dict[str, Any], is_best: bool = False) -> None:
        super().__init__(summary)
        self.is_best = is_best

    def _headline(self) -> str:
        bounds = self.summary
        outage = f", outage {bounds['outage']:.1%}" if "outage" in bounds else ""
        return (
            f"{bounds['throughput']:.3f} bit/symbol with "
            f"{wording.levels_text(bounds['modulation'])}, by the {bounds['kind']}{outage}"
        )

    def _rows(self) -> Iterable[dict[str, Any]]:
        return self.summary["cuts"]

    def _plots(self, x: str | None) -> Plots:
        from ..report import plots

        return plots.of_bounds(self.summary)


class Design(Result):
    """The result of design(). Its table has a row for each stage of a graph or eigenmode of a
    relay, or else one row with the map's figures of merit."""

    def __init__(self, summary: dict[str, Any], folder: Path, scenario: Scenario) -> None:
        super().__init__(summary, folder)
        self._scenario = scenario

    @property
    def sentences(self) -> list[str]:
        """The findings in words."""
        from ..report import designs

        return list(designs.sentences(self.summary))

    def _headline(self) -> str:
        return self.sentences[0]

    def _rows(self) -> Iterable[dict[str, Any]]:
        if modes := self.summary.get("eigenmodes"):
            pairs = zip(modes["eigenvalues"], modes["gains"], strict=True)
            return [{"eigenvalue": value, "gain": gain} for value, gain in pairs]
        numbers = {k: v for k, v in self.summary.items() if k not in ("format", "page")}
        return self.summary.get("stages", [numbers])

    def _plots(self, x: str | None) -> Plots:
        from ..report import designs

        return designs.plots_of(self._scenario)

    def _describe(self, page: Page) -> None:
        for sentence in self.sentences[1:]:
            page.paragraph(sentence)


class Replay(Result):
    """The result of replay(). Its table has a row for each frame that was found."""

    def _headline(self) -> str:
        found = "{frames} frames, {frame_errors} in error".format(**self.summary)
        return f"{found}, at {wording.title_of(self.summary['node'])}"

    def _rows(self) -> Iterable[dict[str, Any]]:
        assert self.folder
        return map(json.loads, (self.folder / "frames.jsonl").read_text().splitlines())


class Survey(Result):
    """The result of survey(). Its table has a row for each link."""

    def _headline(self) -> str:
        return f"A survey of {len(self.summary.get('links', []))} links"

    def _rows(self) -> Iterable[dict[str, Any]]:
        return self.summary.get("links", [])


def _frame(rows: Iterable[dict[str, Any]]) -> pd.DataFrame:
    import pandas as pd

    frame = pd.DataFrame(list(rows))
    return frame.astype({name: float for name in frame if frame[name].isna().all()})


def load(folder: str | Path) -> Result:
    """Returns the Run, Sweep, Replay or Survey that is stored in a folder, even an unfinished
    one."""
    from ..report import reading

    path = Path(folder).expanduser()
    stored = reading.read(path, path.name)
    kinds: dict[str, type[Result]] = {"sweep": Sweep, "replay": Replay, "survey": Survey}
    return kinds.get(stored.summary["command"], Run)(stored.summary, path)
