// The demo's panel: speed, weather, link and instrument faults.
import { del, patch, poll, put } from "/static/js/api.js";
import { can } from "/static/js/boot.js";
import { toastError } from "/static/js/dialog.js";
import { $, $$, fill, h, redraw, setText } from "/static/js/dom.js";
import { dateTime } from "/static/js/format.js";

/**
 * @typedef {{tag: string, kind: string, size: number, since: string}} Fault
 * @typedef {object} Simulation
 * @property {number} speed
 * @property {string} link
 * @property {boolean} supervised
 * @property {string} [rain_until]
 * @property {{tag: string, description: string}[]} instruments
 * @property {Fault[]} faults
 */

const FAULTS = [
  { kind: "step", size: -0.5, label: "Fouled: reads 50 % low" },
  { kind: "step", size: 0.3, label: "Reads 30 % high" },
  { kind: "drift", size: 0.02, label: "Drifts up 2 % a day" },
  { kind: "frozen", size: 0, label: "Frozen" },
  { kind: "zero", size: 0, label: "Pinned at zero" },
  { kind: "full-scale", size: 0, label: "Pinned at full scale" },
  { kind: "spikes", size: 0.8, label: "Spikes" },
  { kind: "noise", size: 0.2, label: "Noisy" },
  { kind: "nan", size: 0, label: "Not a number" },
  { kind: "status", size: 0, label: "Reports a bad status" },
];

/** @type {HTMLSelectElement} */
const instrument = $("#inject [name=tag]");
/** @type {HTMLSelectElement} */
const fault = $("#inject [name=fault]");
fill(fault, FAULTS.map(({ label }, i) => h("option", { value: i }, label)));

/** @param {Promise<Simulation>} answer */
const apply = (answer) => answer.then(show, toastError);
/** @param {string} tag */
const faultPath = (tag) => `simulation/faults/${encodeURIComponent(tag)}`;

/** @param {Simulation} state */
function show(state) {
  for (const button of $$(".segmented [data-key]", $("#simulator"))) {
    const present = button.dataset.key === "speed" ? state.speed : state.link;
    button.setAttribute("aria-pressed", String(button.dataset.value === String(present)));
  }
  setText($("#weather"), state.rain_until ? `Added rain until ${dateTime(Date.parse(state.rain_until))}.` : "The season's own weather.");
  setText($("#supervised"), state.supervised ? "The PLC sees the heartbeat." : "No heartbeat: the PLC runs on its own set-points.");
  redraw(instrument, state.instruments, () =>
    state.instruments.map(({ tag, description }) => h("option", { value: tag, selected: tag === "aeration.mlss" }, `${description} (${tag})`)));
  redraw($("#faults"), state.faults, () =>
    state.faults.length ? state.faults.map(faultRow) : h("tr", null, h("td", { colspan: 4, class: "muted" }, "Every instrument is sound.")));
}

/** @param {Fault} injected */
function faultRow({ tag, kind, size, since }) {
  const label = FAULTS.find((f) => f.kind === kind && f.size === size)?.label ?? `${kind} ${size}`;
  const repair = h("button", { type: "button", class: "small", disabled: !can("note"), onclick: () => apply(del(faultPath(tag))) }, "Repair");
  return h("tr", null, [tag, label, dateTime(Date.parse(since)), repair].map((cell) => h("td", null, cell)));
}

for (const button of $$("#simulator [data-key]")) {
  const { key = "", value } = button.dataset;
  button.addEventListener("click", () => apply(patch("simulation", { [key]: key === "speed" ? Number(value) : value })));
}
$("#inject").addEventListener("submit", (event) => {
  event.preventDefault();
  const { kind, size } = FAULTS[fault.selectedIndex];
  apply(put(faultPath(instrument.value), { kind, size }));
});
poll("simulation", show, { element: $("#simulator") });
