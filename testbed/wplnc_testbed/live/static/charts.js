// SPDX-License-Identifier: GPL-3.0-or-later
// The spectrum, and the charts over the rounds.
"use strict";

// Okabe and Ito's colours, made lighter for a dark page.
const SERIES = ["#56b4e9", "#f0a92e", "#35d0a0", "#e38fc0", "#f5e663", "#ff8a5c", "#b9a3ff"];
const FLOWS = ["#e9eef5", "#e38fc0", "#b9a3ff", "#f5e663"];
const LOSSES = {
  "at the relay": "mac", "in the broadcast": "bc", "in the side information": "hsi",
};
const OTHER_LOSSES = ["#ff6b61", "#e38fc0", "#f5e663", "#b9a3ff"];
const SPECTRUM_MEMORY = 0.6;
const spectra = new Map();

/** Plotly reads tags in a label, so only our own subscripts may be any. */
const label = (text) => text.replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`)
  .replace(/γ_([A-Z]+)/, "γ<sub>$1</sub>");
const namesIn = (points, key) => [...new Set(points.flatMap((point) => Object.keys(point[key] ?? {})))];

function chart(id, traces, xaxis, yaxis, shapes = []) {
  const box = byId(id), size = rem();
  const axis = { gridcolor: colourOf("line"), zeroline: false, fixedrange: true, automargin: true };
  Plotly.react(box, traces, {
    width: box.clientWidth, height: box.clientHeight, shapes,
    margin: { l: 2.6 * size, r: 0.5 * size, t: 2 * size, b: 2.9 * size, pad: 3 },
    paper_bgcolor: "transparent", plot_bgcolor: "transparent",
    font: { color: colourOf("pale"), size: 0.88 * size, family: "system-ui, sans-serif" },
    showlegend: traces.some((trace) => trace.name),
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { color: colourOf("ink") } },
    xaxis: { ...axis, nticks: 5, ...xaxis, title: { text: xaxis.title, standoff: 2, font: { size: 0.88 * size } } },
    yaxis: { ...axis, nticks: 6, ...yaxis },
  }, { staticPlot: true });
}

function drawCharts(state, points) {
  const x = points.map((point) => point.round);
  const line = (y, color, more = {}) => ({ x, y, mode: "lines", ...more,
                                           line: { color, width: rem() / 7, ...more.line } });
  const of = (key, name, missing = null) => points.map((point) => point[key]?.[name] ?? missing);
  const first = x[0] ?? 0, last = Math.max(x.at(-1) ?? 0, first + 1);
  const rounds = { title: "Round", range: [first, last], exponentformat: "none" };
  const marks = state.events
    .filter(({ kind, round }) => kind !== "change" && round >= first && round <= last)
    .map(({ kind, round }) => ({
      type: "line", x0: round, x1: round, yref: "paper", y0: 0, y1: 1, layer: "below",
      line: { color: colourOf(kind === "fault" ? "bad" : "pale"), width: 1, dash: "dash" },
    }));
  const overTime = (id, traces, yaxis) => chart(id, traces, { ...rounds }, yaxis, marks);
  const hidden = { showlegend: false };

  const snrs = namesIn(points, "snr_db").flatMap((name, n) => {
    const colour = colourOf(name.replace("γ_", "").toLowerCase()) || SERIES[n % SERIES.length];
    return [line(of("set_db", name), colour, { ...hidden, line: { dash: "dot", width: 1, shape: "hv" } }),
            line(of("snr_db", name), colour, { name: label(name) })];
  });
  const levels = snrs.flatMap((trace) => trace.y).filter((y) => y !== null);
  overTime("snr-chart", snrs,
           levels.length ? { range: [Math.min(...levels) - 2, Math.max(...levels) + 2] } : {});

  const rates = new Map(points.map((point) => [label(point.mode), point.sent_kbps]));
  const modes = [...rates.keys()].sort((a, b) => rates.get(a) - rates.get(b));
  overTime("mode-chart",
           [line(points.map((point) => label(point.mode)), "#b9a3ff", { line: { shape: "hv", width: rem() / 5 } })],
           { type: "category", categoryarray: modes, range: [-0.5, modes.length - 0.5], nticks: 8 });

  const sent = points.map((point) => point.sent_kbps);
  overTime("throughput-chart", [
    ...namesIn(points, "kbps").map((name, n) => line(of("kbps", name), FLOWS[n % FLOWS.length],
      { name: label(name), line: { width: rem() / (n ? 8 : 4) } })),
    line(sent, colourOf("pale"), { name: state.sent_title ?? "sent", line: { dash: "dot", width: 1 } }),
  ], { range: [0, 1.15 * Math.max(1, ...sent, ...points.flatMap((p) => Object.values(p.kbps)))] });

  const losses = namesIn(points, "lost").sort().map((name, n) => {
    const colour = name in LOSSES ? colourOf(LOSSES[name]) : OTHER_LOSSES[n % OTHER_LOSSES.length];
    return line(of("lost", name, 0), colour, { name: label(name.replace(/^(at|in) the /, "")),
                                               stackgroup: "lost", line: { width: 0 }, fillcolor: colour });
  });
  const worst = Math.max(10, ...points.map((p) => Object.values(p.lost).reduce((a, b) => a + b, 0)));
  overTime("loss-chart",
           losses.length ? losses : [line(x.map(() => 0), colourOf("pale"), { name: "none" })],
           { range: [-0.03 * worst, 1.05 * worst] });

  overTime("phase-chart",
           [{ x, y: points.map((point) => point.phase_deg), mode: "markers",
              marker: { color: colourOf("mac"), size: rem() / 3.5 } }],
           { range: [-190, 190], tickvals: [-180, -90, 0, 90, 180], ticksuffix: "°" });
  drawSpectra(state);
}

function drawSpectra({ network, views, sample_rate }) {
  const listeners = new Map(network.signals.map(({ node, title }) => [node, title]));
  const traces = [...listeners].filter(([node]) => views[node]?.spectrum).map(([node, title], n) => {
    const now = Array.from(floatsOf(views[node].spectrum)), before = spectra.get(node) ?? now;
    const y = now.map((db, i) =>
      Number.isFinite(before[i]) ? db + SPECTRUM_MEMORY * (before[i] - db) : db);
    spectra.set(node, y);
    return { x: y.map((_, i) => ((i / y.length - 0.5) * sample_rate) / 1000), y, mode: "lines",
             name: label(title.replace("Destination ", "Dest. ")),
             line: { color: SERIES[n % SERIES.length], width: rem() / 9 } };
  });
  const levels = traces.flatMap((trace) => trace.y).filter(Number.isFinite);
  const top = 5 * Math.ceil(Math.max(...levels) / 5 + 0.2);
  const bottom = Math.max(top - 80, 5 * Math.floor(Math.min(...levels) / 5 - 0.2));
  chart("spectrum-chart", traces, { title: "kHz from the carrier" },
        levels.length ? { range: [bottom, top] } : {});
}
