// SPDX-License-Identifier: GPL-3.0-or-later
"use strict";

const byId = (id) => document.getElementById(id);
const withToken = (path) => path + location.search;
const colourOf = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);
const inDb = (db) => `${db.toFixed(1).replace(/^-0\.0$/, "0.0").replace("-", "−")} dB`;

/** Adds an element. Text from the run only ever enters the page as text. */
function add(parent, tag, attributes = {}, text = "") {
  const child = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return parent.appendChild(child);
}

/** Adds text in which γ_MAC and the like have a subscript. */
function addWithSubscripts(parent, text) {
  text.split(/(?<=γ)_([A-Z]+)/).forEach((part, n) =>
    n % 2 ? add(parent, "sub", {}, part) : parent.append(part));
}

/** The floats in base64 text. */
function floatsOf(text) {
  return new Float32Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
}

/** Whether this value differs from the last that was given under the name. */
const isNew = (() => {
  const last = new Map();
  return (name, value) => {
    const text = JSON.stringify(value), differs = last.get(name) !== text;
    last.set(name, text);
    return differs;
  };
})();

const TONES = {
  running: "good", joined: "good", heard: "good", complete: "good",
  starting: "warn", training: "warn", restarting: "warn", searching: "warn", waiting: "warn",
  foreign: "warn", "losing frames": "warn",
  "no signal": "bad", silent: "bad", failed: "bad", disconnected: "bad",
};
const toneOf = (state) => TONES[state] ?? "idle";
