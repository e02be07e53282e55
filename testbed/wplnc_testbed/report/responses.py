# SPDX-License-Identifier: GPL-3.0-or-later
"""Each source's frequency response through a run."""

import numpy as np

from ..results.wording import scenario_of, title_of
from ..scenario import network_of
from .reading import Run
from .style import Plot, grid_of

_SHOWN_RANGE_DB = 35
_USED_SHARE_OF_BAND = 104 / 128
_MOST_PANELS = 6


def links_of(run: Run) -> list[tuple[str, str]]:
    """The senders and listeners that have any."""
    scenario = scenario_of(run.summary)
    if scenario.waveform.kind != "ofdm":
        return []
    stored = {row["link"] for row in run.query("SELECT DISTINCT link FROM responses")}
    receptions = network_of(scenario).data_receptions("mac")
    links = dict.fromkeys((s, each.listener) for each in receptions for s in each.senders)
    return [link for link in links if "-".join(link) in stored][:_MOST_PANELS]


def responses(run: Run) -> Plot:
    scenario = scenario_of(run.summary)
    heard: dict[tuple[str, str], tuple[list[int], np.ndarray]] = {}
    for link in links_of(run):
        sql = "SELECT round, gains FROM responses WHERE link = ? ORDER BY round"
        rows = list(run.query(sql, "-".join(link)))
        gains = np.array([np.frombuffer(row["gains"], np.complex64) for row in rows])
        heard[link] = [row["round"] for row in rows], 20 * np.log10(np.abs(gains) + 1e-9)

    figure, panels = grid_of(len(heard), (4, 3.2), 2, sharey=True)
    top_db = max(snrs_db.max() for _, snrs_db in heard.values())
    edge_mhz = _USED_SHARE_OF_BAND * scenario.radio.sample_rate / 2e6
    for axes, ((sender, listener), (rounds, snrs_db)) in zip(
        panels, heard.items(), strict=True
    ):
        axes.grid(visible=False)
        mesh = axes.pcolormesh(
            [*rounds, run.summary["rounds"]],
            np.linspace(-edge_mhz, edge_mhz, snrs_db.shape[1] + 1),
            snrs_db.T,
            vmin=top_db - _SHOWN_RANGE_DB,
            vmax=top_db,
            rasterized=True,
        )
        title = f"{title_of(sender)} at {title_of(listener)}"
        axes.set(title=title[0].upper() + title[1:], xlabel="Round")
    for axes in panels[::2]:
        axes.set_ylabel("From the carrier (MHz)")
    figure.colorbar(mesh, ax=panels, label="SNR (dB)", extend="min")
    known = (
        "as the relay estimated it" if run.summary["command"] == "run" else "as it was drawn"
    )
    precoded = ", with its precoder" * (scenario.loop.precoding != "none")
    return Plot("responses", f"Each sender's response{precoded}, {known}.", figure)
