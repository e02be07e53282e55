// SPDX-License-Identifier: GPL-3.0-or-later
// Takes the run's states, and draws the latest when the browser has time.
"use strict";

const MOST_POINTS = 2400;
const POINTS_IN_VIEW = 240;
const MOST_BUSY_SHARE = 0.2; // the browser usually shares its machine with the run
const LONGEST_REST_MS = 1500;
const ENDINGS = { complete: "The run has ended.", interrupted: "The run was interrupted." };

let state = null, points = [], isConnected = true, isDue = false, restUntil = 0;
const hasEnded = () => Boolean(state?.ending);
const count = (number) => Math.round(number).toLocaleString("en");

function notice() {
  const silent = Object.keys(state.states).filter((node) => state.states[node] === "silent");
  const titles = state.network.nodes.filter(({ name }) => silent.includes(name)).map((n) => n.title);
  if (hasEnded()) {
    const text = ENDINGS[state.status] ?? `The run has failed: ${state.fault}.`;
    return [state.status, state.status === "failed" ? "bad" : "idle", text];
  }
  if (!isConnected) {
    return ["disconnected", "bad", "The run no longer answers. This is the last that it sent."];
  }
  if (state.fault) return [state.status, "bad", `Fault: ${state.fault}. The nodes are restarting.`];
  if (silent.length) return ["waiting", "warn", `No answer from: ${titles.join(", ")}.`];
  return [state.status];
}

function drawText() {
  const [status, tone, text] = notice(), last = points.at(-1);
  byId("status").textContent = status;
  byId("status").className = toneOf(status);
  Object.assign(byId("notice"), { hidden: !text, className: tone ?? "", textContent: text ?? "" });
  byId("about").hidden = Boolean(text);
  byId("title").textContent = state.title ?? "";
  byId("subtitle").textContent = state.subtitle ? `· ${state.subtitle}` : "";
  byId("phase-title").textContent = state.phase_title;
  byId("round").textContent = count(state.round) + (state.rounds ? ` of ${count(state.rounds)}` : "");
  if (last) {
    const recent = points.slice(-4).map((p) => Object.values(p.kbps).reduce((a, b) => a + b, 0));
    byId("mode").textContent = last.mode;
    byId("throughput").textContent = count(recent.reduce((a, b) => a + b) / recent.length);
  }
  if (state.frames) {
    byId("lost").textContent = `${((100 * state.frame_errors) / state.frames).toFixed(1)}%`;
  }
  if (isNew("events", state.events)) {
    byId("events").replaceChildren();
    for (const { round, kind, text } of [...state.events].reverse()) {
      const item = add(byId("events"), "li", { class: kind });
      add(item, "span", {}, `Round ${count(round)}`);
      addWithSubscripts(item, text);
    }
  }
  if (state.ending?.folder && isNew("ending", state.ending)) drawEnding(state.ending);
}

function drawEnding({ table, folder }) {
  byId("ending").hidden = false;
  byId("steering").hidden = true;
  for (const cells of table) {
    const row = add(document.querySelector("#ending table"), "tr");
    for (const cell of cells) addWithSubscripts(add(row, "td"), cell);
  }
  document.querySelector("#ending p").textContent = `Saved in ${folder}`;
}

function drawPictures() {
  const began = performance.now();
  isDue = false;
  drawConstellations(state, points.at(-1)?.mode);
  drawCharts(state, hasEnded() ? points : points.slice(-POINTS_IN_VIEW));
  const ended = performance.now();
  restUntil = Math.min(began + (ended - began) / MOST_BUSY_SHARE, ended + LONGEST_REST_MS);
}

function draw() {
  if (!state) return;
  drawText();
  drawNetwork(state);
  drawControls(state, hasEnded() || !isConnected);
  if (!isDue) {
    isDue = true;
    setTimeout(() => requestAnimationFrame(drawPictures), restUntil - performance.now());
  }
}

const events = new EventSource(withToken("events"));
events.onopen = () => (points = []); // the first state of a connection has them all
events.onmessage = ({ data }) => {
  state = JSON.parse(data);
  isConnected = true;
  for (const point of state.points) {
    // The rounds of a node that joins start anew with its relay's.
    if (point.round < points.at(-1)?.round) points = [];
    points.push(point);
  }
  points = points.slice(-MOST_POINTS);
  if (hasEnded()) events.close();
  draw();
};
events.onerror = () => {
  isConnected = false;
  draw();
};
new ResizeObserver(draw).observe(byId("charts"));
