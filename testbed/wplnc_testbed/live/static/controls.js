// SPDX-License-Identifier: GPL-3.0-or-later
// The sliders and switches. Each shows the run's own value, unless the user has hold of it.
"use strict";

const SLIDER_NAMES = { hsi: "Side information", mac: "Sources to relay", bc: "Relay to destinations" };
const MILLISECONDS_TO_SETTLE = 600;
const MILLISECONDS_BETWEEN_STEPS = 400;
const holds = new Map();

const hold = (input, step) => holds.set(input, (holds.get(input) ?? 0) + step);
const isHeld = (input) => holds.get(input) > 0 || input.matches(":active");

function answer(tone, text) {
  byId("answer").className = tone;
  byId("answer").textContent = text;
}

async function post(path, body = {}) {
  try {
    const response = await fetch(withToken(path), { method: "POST", body: JSON.stringify(body) });
    return await response.json();
  } catch {
    return { error: "the run does not answer" };
  }
}

async function ask(input, change) {
  hold(input, 1);
  const { round, error } = await post("change", change);
  if (error) answer("bad", `Not changed: ${error}.`);
  else answer("good", `It holds from round ${round.toLocaleString("en")}.`);
  // A state from before the change may still be on its way.
  setTimeout(() => hold(input, -1), MILLISECONDS_TO_SETTLE);
}

function addSlider({ kind, name, min, max, why }) {
  const row = add(byId("sliders"), "div", { class: `slider ${kind}` });
  addWithSubscripts(add(row, "label", { for: `snr-${kind}` }),
                    `${name ?? SLIDER_NAMES[kind]}, γ_${kind.toUpperCase()}`);
  const output = add(row, "output");
  const input = add(row, "input", { id: `snr-${kind}`, type: "range", min, max, step: 0.5 });
  if (why) add(row, "small", {}, `Fixed: ${why}.`);
  input.showValue = (value) => (output.textContent = inDb(value));

  // The run follows a drag in steps, and they go in order.
  let isSending = false;
  input.oninput = input.onchange = async () => {
    input.showValue(input.valueAsNumber);
    if (isSending) return;
    isSending = true;
    for (let sent = null; sent !== input.valueAsNumber; ) {
      sent = input.valueAsNumber;
      if (sent === input.runsValue && !holds.get(input)) break;
      hold(input, 1);
      await ask(input, { snr_db: { [kind]: sent } });
      await new Promise((resolve) => setTimeout(resolve, MILLISECONDS_BETWEEN_STEPS));
      hold(input, -1);
    }
    isSending = false;
  };
}

function drawControls({ sliders, switches }, isOver) {
  if (isNew("sliders", sliders.map(({ value, ...rest }) => rest))) {
    byId("sliders").replaceChildren();
    const order = Object.keys(SLIDER_NAMES);
    [...sliders].sort((a, b) => order.indexOf(a.kind) - order.indexOf(b.kind)).forEach(addSlider);
  }
  for (const { kind, value, why } of sliders) {
    const input = byId(`snr-${kind}`);
    input.disabled = isOver || Boolean(why);
    if (!isHeld(input)) input.showValue((input.value = input.runsValue = value));
  }
  if (isNew("schemes", switches.scheme.choices)) {
    byId("scheme").replaceChildren();
    for (const { value, label } of switches.scheme.choices) add(byId("scheme"), "option", { value }, label);
  }
  for (const [key, { value, why }] of Object.entries(switches)) {
    const input = byId(key), property = input.type === "checkbox" ? "checked" : "value";
    input.disabled = isOver || Boolean(why);
    input.parentElement.title = why ? `Fixed: ${why}.` : "";
    input.onchange = () => ask(input, { [key]: input[property] });
    // Setting a list that is open would move its highlight.
    if (!isHeld(input) && input[property] !== value) input[property] = value;
  }
  byId("stop").disabled = isOver;
}

byId("stop").onclick = () => confirm("End the run? It cannot be resumed.") && post("stop");
