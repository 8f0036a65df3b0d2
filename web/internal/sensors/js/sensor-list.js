// Every checked instrument, the worst first.
import { poll } from "/static/js/api.js";
import { boot } from "/static/js/boot.js";
import { $, h, redraw, setText } from "/static/js/dom.js";
import { withUnitLabels } from "/static/js/format.js";
import { liveRows, matches, tagLink, when } from "/static/js/table.js";
import { liveValue } from "/static/js/values.js";
import { controllerLink, stateChip, STATES } from "./sensor-parts.js";

/** @import { Sensor } from "./sensor-parts.js" */

const MAX_ROWS = 500;
const ORDER = Object.keys(STATES);

const place = liveRows($("#sensor-rows"), (/** @type {Sensor} */ sensor) => sensor.tag, 5, drawRow);
const note = $("#sensor-note");
/** @type {HTMLInputElement} */
const filter = $("#sensor-filter");
/** @type {Sensor[]} */
let sensors = [];

function draw() {
  const counts = ORDER.map((state) => sensors.filter((sensor) => sensor.state === state).length);
  const partly = sensors.filter(({ unchecked }) => unchecked.length > 0).length;
  redraw($("#sensor-counts"), [counts, partly], () => [
    ...ORDER.map((state, i) => counts[i] > 0 && stateChip(state, `${STATES[state].label}: ${counts[i]}`)),
    partly > 0 && h("span", { class: "chip" }, `Checked only in part: ${partly}`),
  ]);

  const matching = sensors
    .filter(({ tag, description, state, uses }) => matches([tag, description, STATES[state].label, ...uses.map(({ title }) => title)].join(" "), filter.value))
    .sort((a, b) => ORDER.indexOf(a.state) - ORDER.indexOf(b.state));
  const shown = matching.slice(0, MAX_ROWS);
  place(shown);

  note.hidden = shown.length > 0 && shown.length === matching.length;
  setText(note, shown.length > 0 ? `${matching.length - shown.length} more are not shown.`
    : sensors.length > 0 ? "No instrument matches the filter." : "No tag is checked: no controller reads one, and none has `checks` in the plant file.");
}

/**
 * @param {HTMLTableRowElement} row
 * @param {Sensor} sensor
 */
function drawRow(row, { tag, description, state, summary, evidence, since, unchecked, uses }) {
  const [chip, name, reading, why, users] = row.cells;
  row.dataset.sensor = tag;
  name.className = why.className = users.className = "prose";
  redraw(name, description, () => [h("a", { href: `/sensors/${encodeURIComponent(tag)}` }, description || tag), description && h("small", { class: "mono" }, tag)]);
  redraw(reading, tag, () => liveValue(tag));
  const judged = state !== "function-check" && state !== "no-link";
  const detail = [since && `Since ${when(since)}.`, judged && evidence && withUnitLabels(evidence)].filter(Boolean).join(" ");
  redraw(chip, state, () => stateChip(state));
  redraw(why, [state, summary, detail, unchecked], () => (state === "good"
    ? unchecked.map((gap) => h("small", { class: "unchecked" }, gap))
    : [summary, detail && h("small", null, detail)]));
  const distinct = uses.filter((use, i) => uses.findIndex(({ controller }) => controller === use.controller) === i);
  redraw(users, distinct, () => distinct.flatMap((use, i) => [i > 0 && ", ", controllerLink(use)]));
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
