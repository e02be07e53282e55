// SPDX-License-Identifier: GPL-3.0-or-later
// The nodes with their states, and the links with their measured SNRs.
"use strict";

const NODE = { width: 92, height: 40, gap: 46 };

function drawNetwork({ network, states, views }) {
  const svg = byId("network");
  const columns = 1 + Math.max(...network.nodes.map((node) => node.x));
  const rows = Math.max(...network.nodes.map((node) => Math.round(0.5 / node.y)));
  const width = Math.max(3, columns) * (NODE.width + NODE.gap) - NODE.gap + 4;
  const height = Math.max(130, 108 * rows);
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.replaceChildren();

  const places = new Map(network.nodes.map(({ name, x, y }) => [name, {
    x: 2 + NODE.width / 2 + (x * (width - NODE.width - 4)) / Math.max(1, columns - 1),
    y: height / 2 + (y - 0.5) * (height - NODE.height - 10) * (rows / Math.max(1, rows - 1)),
  }]));
  for (const link of network.links) {
    const isMutual = network.links.some((back) => back.from === link.to && back.to === link.from);
    const snr = views[link.to]?.snr_db[link.from];
    drawLink(svg, link.kind, places.get(link.from), places.get(link.to), isMutual, snr);
  }
  for (const { name, title } of network.nodes) {
    const { x, y } = places.get(name), state = states[name];
    const group = add(svg, "g", { class: `node ${toneOf(state)}`, "data-node": name });
    add(group, "rect", { x: x - NODE.width / 2, y: y - NODE.height / 2, rx: 8,
                         width: NODE.width, height: NODE.height });
    add(group, "text", { class: "name", x, y: y - 3 }, title.replace("Destination ", "Dest. "));
    add(group, "text", { class: "state", x, y: y + 13 }, state);
  }
}

/** `snr` is null if the link is not heard, and undefined if nobody has said. */
function drawLink(svg, kind, from, to, isMutual, snr) {
  const length = Math.hypot(to.x - from.x, to.y - from.y);
  const along = { x: (to.x - from.x) / length, y: (to.y - from.y) / length };
  const shift = isMutual ? 8 : 0;
  const at = (ahead, aside) => [
    from.x + along.x * ahead + along.y * (shift + aside),
    from.y + along.y * ahead - along.x * (shift + aside),
  ];
  const edge = 3 + Math.min(NODE.width / 2 / Math.abs(along.x), NODE.height / 2 / Math.abs(along.y));
  const tip = length - edge;
  const group = add(svg, "g", { class: `link ${kind} ${snr == null ? "unheard" : ""}` });
  add(group, "path", { d: `M${at(edge, 0)}L${at(tip - 8, 0)}` });
  add(group, "polygon", { points: [at(tip, 0), at(tip - 10, 4.5), at(tip - 10, -4.5)].join(" ") });
  if (snr != null) {
    // The label of a slanting link stands towards the drawing's rim.
    const [middle] = at(length / 2, 0), outward = Math.sign(middle - svg.viewBox.baseVal.width / 2);
    const ifLevel = tip - edge > 60 ? 11 : 22;
    const ifSlanting = isMutual ? 26 : 22 * outward * Math.sign(along.y);
    const [x, y] = at(length / 2, Math.abs(along.y) < 0.1 ? ifLevel : ifSlanting);
    add(group, "text", { x, y: y + 4 }, inDb(snr));
  }
}
