// Every checked instrument, the worst first.
import { poll } from "/static/js/api.js";
import { boot } from "/static/js/boot.js";
import { $, h, redraw, setText } from "/static/js/dom.js";
import { withUnitLabels } from "/static/js/format.js";
import { tagLink, when } from "/static/js/table.js";
import { liveValue } from "/static/js/values.js";
import { controllerLink, stateChip, STATES } from "./sensor-parts.js";

/** @import { Sensor } from "./sensor-parts.js" */

const MAX_ROWS = 500;
const ORDER = Object.keys(STATES);

const body = $("#sensor-rows"), note = $("#sensor-note");
/** @type {HTMLInputElement} */
const filter = $("#sensor-filter");
/** @type {Sensor[]} */
let sensors = [];
/** @type {Map<string, HTMLTableRowElement>} */
const rows = new Map();

function draw() {
  const counts = ORDER.map((state) => sensors.filter((sensor) => sensor.state === state).length);
  const partly = sensors.filter(({ unchecked }) => unchecked.length > 0).length;
  redraw($("#sensor-counts"), [counts, partly], () => [
    ...ORDER.map((state, i) => counts[i] > 0 && stateChip(state, `${STATES[state].label}: ${counts[i]}`)),
    partly > 0 && h("span", { class: "chip" }, `Checked only in part: ${partly}`),
  ]);

  const wanted = filter.value.toLowerCase().split(" ");
  const matching = sensors.filter(({ tag, description, state, uses }) => {
    const text = [tag, description, STATES[state].label, ...uses.map(({ title }) => title)].join(" ").toLowerCase();
    return wanted.every((word) => text.includes(word));
  }).sort((a, b) => ORDER.indexOf(a.state) - ORDER.indexOf(b.state));
  const shown = matching.slice(0, MAX_ROWS).map(rowOf);
  // Rows stay in place where they can, and so keep the focus.
  for (const [i, row] of shown.entries()) if (body.children[i] !== row) body.insertBefore(row, body.children[i] ?? null);
  while (body.children.length > shown.length) body.lastElementChild?.remove();

  note.hidden = shown.length > 0 && shown.length === matching.length;
  setText(note, shown.length > 0 ? `${matching.length - shown.length} more are not shown.`
    : sensors.length > 0 ? "No instrument matches the filter." : "No tag is checked: no controller reads one, and none has `checks` in the plant file.");
}

/** @param {Sensor} sensor */
function rowOf({ tag, description, state, summary, evidence, since, unchecked, uses }) {
  const row = rows.get(tag) ?? h("tr", { "data-sensor": tag }, h("td"),
    h("th", { scope: "row" }, h("a", { href: `/sensors/${encodeURIComponent(tag)}` }, description || tag), description && h("small", { class: "mono" }, tag)),
    h("td", null, liveValue(tag)), h("td"), h("td"));
  rows.set(tag, row);
  const [chip, , , why, users] = row.cells;
  const judged = state !== "function-check" && state !== "no-link";
  const detail = [since && `Since ${when(since)}.`, judged && evidence && withUnitLabels(evidence)].filter(Boolean).join(" ");
  redraw(chip, state, () => stateChip(state));
  redraw(why, [state, summary, detail, unchecked], () => (state === "good"
    ? unchecked.map((gap) => h("small", { class: "unchecked" }, gap))
    : [summary, detail && h("small", null, detail)]));
  const distinct = uses.filter((use, i) => uses.findIndex(({ controller }) => controller === use.controller) === i);
  redraw(users, distinct, () => distinct.flatMap((use, i) => [i > 0 && ", ", controllerLink(use)]));
  return row;
}

/**
 * @param {number} count
 * @param {string[]} outside
 */
function drawOthers(count, outside) {
  redraw($("#sensor-others"), [count, outside], () => count > 0 && [
    `Other tags, checked against their range alone: ${count}. `,
    outside.length > 0 && h("strong", null, `Outside it: ${outside.length}. `),
    ...outside.slice(0, MAX_ROWS).flatMap((tag, i) => [i > 0 && ", ", tagLink(tag)]),
  ]);
}

filter.addEventListener("input", draw);
poll(`sensors?units=${boot.units}`, (data) => {
  sensors = data.sensors;
  draw();
  drawOthers(data.range_only, data.out_of_range);
}, { element: $("#sensors") });
