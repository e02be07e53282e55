// SPDX-License-Identifier: GPL-3.0-or-later
// What each listener receives, on a canvas: thousands of SVG points would be too slow.
"use strict";

const KEPT_FRAMES = 3;
const constellations = new Map();

function drawConstellations({ network, views, title }, mode) {
  const signals = network.signals.filter(({ node, signal }) => signal in (views[node]?.symbols ?? {}));
  if (isNew("signals", signals)) {
    byId("constellations").replaceChildren();
    constellations.clear();
    for (const each of signals) {
      const card = add(byId("constellations"), "section", { class: each.kind });
      add(add(card, "h2", {}, `${each.title} `), "small", {}, each.what);
      const canvas = add(card, "canvas", { role: "img", "aria-label": `${each.title} ${each.what}` });
      constellations.set(`${each.node}.${each.signal}`, { ...each, canvas, frames: [], reach: 0 });
    }
  }
  const isAnotherMode = isNew("constellation mode", [title, mode]);
  for (const panel of constellations.values()) {
    const text = views[panel.node].symbols[panel.signal];
    if (isAnotherMode) panel.frames = [];
    if (text && (text !== panel.text || isAnotherMode)) {
      panel.frames = [...panel.frames, floatsOf(text)].slice(-KEPT_FRAMES);
      panel.text = text;
    }
    paint(panel);
  }
}

/** The scale moves only when it is well off, so that the picture stands still. */
function reachOf({ frames, reach }) {
  const sizes = (frames.at(-1) ?? []).filter(Number.isFinite).map(Math.abs).sort();
  const wanted = Math.max(1.2, 1.3 * (sizes[Math.floor(0.98 * sizes.length)] ?? 1));
  return Math.abs(Math.log(wanted / reach)) > 0.15 ? wanted : reach;
}

function paint(panel) {
  const { canvas, frames } = panel;
  const width = (canvas.width = canvas.clientWidth * devicePixelRatio);
  const height = (canvas.height = canvas.clientHeight * devicePixelRatio);
  const half = Math.min(width, height) / 2 - 1, scale = half / (panel.reach = reachOf(panel));
  if (half <= 0) return;
  const pen = canvas.getContext("2d");
  pen.translate(width / 2, height / 2);
  pen.strokeStyle = colourOf("line");
  pen.lineWidth = devicePixelRatio;
  pen.arc(0, 0, scale, 0, 2 * Math.PI);
  pen.moveTo(-half, 0), pen.lineTo(half, 0), pen.moveTo(0, -half), pen.lineTo(0, half);
  pen.stroke();

  const dot = Math.max(2, half / 50);
  pen.fillStyle = colourOf(panel.kind);
  pen.globalCompositeOperation = "lighter";
  frames.forEach((values, n) => {
    pen.globalAlpha = 0.7 * 0.6 ** (frames.length - 1 - n);
    for (let i = 0; i < values.length; i += 2) {
      pen.fillRect(scale * values[i] - dot / 2, -scale * values[i + 1] - dot / 2, dot, dot);
    }
  });
}
