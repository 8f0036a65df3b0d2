// What stands under the trend: its pens, its events, or its values as a table.
import { get, messageOf } from "/static/js/api.js";
import { $, $$, fill, h, icon, redraw, setText } from "/static/js/dom.js";
import { DAY, HOUR, MINUTE, capital, dateTime, duration } from "/static/js/format.js";
import { rfc3339 } from "/static/js/history.js";
import { now } from "/static/js/link.js";
import { liveValue } from "/static/js/values.js";

/** @import { Trend } from "/static/js/trend.js" */
/** @import { Child } from "/static/js/dom.js" */
/** @typedef {{mean: number | null, min: number | null, max: number | null, good: number, states?: string[]}} Cell */
/** @typedef {Trend["pens"][0]} Pen */

const MOST_MARKS = 300; // of each kind, as the server has it
const STEPS = [1000, 10_000, MINUTE, 5 * MINUTE, 15 * MINUTE, HOUR, 6 * HOUR, DAY, 7 * DAY, 28 * DAY];

/** @type {(span: number, rows: number) => number[]} the intervals that give at most so many rows */
export const stepsFor = (span, rows) => STEPS.filter((step) => span / step <= rows || step === 28 * DAY);

/** @type {(trend: Trend, pens: Pen[], more: Record<string, string | number>) => URLSearchParams} */
export function periodQuery(trend, pens, more) {
  const query = new URLSearchParams({ tags: pens.map((pen) => pen.options.tag).join(","), from: rfc3339(trend.range.from), to: rfc3339(Math.min(trend.range.to, now())) });
  for (const [name, value] of Object.entries(more)) query.set(name, String(value));
  return query;
}

/** @type {(columns: Child[], rows: Child[], numeric?: (column: number) => boolean) => HTMLElement} */
const table = (columns, rows, numeric = () => false) => h("table", null,
  h("thead", null, h("tr", null, columns.map((name, i) => h("th", { scope: "col", class: numeric(i) ? "num" : null }, name)))), h("tbody", null, rows));

const empty = (/** @type {string} */ text) => h("p", { class: "empty" }, text);

/** @param {Trend} trend */
export function showDetails(trend) {
  const detail = $("#detail");
  let tab = "pens", asked = 0;

  /** @param {Pen} pen */
  function penRow(pen) {
    const tag = pen.options.tag ?? "";
    /** @type {(setting: "hidden" | "apart") => () => void} */
    const toggle = (setting) => () => {
      pen[setting] = !pen[setting];
      trend.reloadView();
    };
    const remove = () => trend.setPens(trend.pens.filter((other) => other !== pen).map((other) => other.options));
    return h("tr", null,
      h("th", { scope: "row" }, h("label", { class: "check" }, h("input", { type: "checkbox", checked: !pen.hidden, onchange: toggle("hidden") }), pen.badge(), pen.label)),
      pen.def?.unknown
        ? h("td", { colspan: 6, class: "muted" }, "The plant has no such tag, so it is left out.")
        : [
          h("td", { class: "num" }, liveValue(tag)),
          ...[0, 1, 2, 3].map(() => h("td", { class: "num figure" })),
          h("td", null, !pen.states && h("label", { class: "check" }, h("input", { type: "checkbox", checked: pen.apart, "aria-label": `Own axis for ${pen.label}`, onchange: toggle("apart") }))),
        ],
      h("td", { class: "mono muted nowrap" }, tag),
      h("td", { class: "num" }, h("button", { type: "button", class: "quiet small icon-only", "aria-label": `Remove ${pen.label}`, onclick: remove }, icon("close"))));
  }

  function drawPens() {
    const columns = ["Pen", "Now", "Least", "Mean", "Greatest", "Good data", "Own axis", "Tag", h("span", { class: "sr-only" }, "Remove")];
    redraw(detail, ["pens", trend.pens.map((pen) => [pen.options.tag, pen.label, pen.def?.unknown, pen.states])], () => (trend.pens.length
      ? Object.assign(table(columns, trend.pens.map(penRow), (i) => i > 0 && i < 6), { className: "pens" })
      : empty("Add a pen to see a trend.")));
  }

  /** @type {(pens: Pen[], cells: Cell[]) => void} */
  function drawFigures(pens, cells) {
    pens.forEach((pen, i) => {
      const { min, mean, max, good } = cells[i], row = $$("tbody tr", detail)[pen.index];
      const figures = [min, mean, max].map((value) => (value === null || pen.states ? "–" : pen.figure(value)));
      // Rounded down, so that a gap never reads as 100 %.
      figures.push(pen.isLab ? "–" : `${Math.floor(good * 1000 + 1e-6) / 10} %`);
      if (row) $$(".figure", row).forEach((cell, column) => setText(cell, figures[column]));
    });
  }

  function drawEvents() {
    const cut = ["alarm", "change", "note"].filter((kind) => trend.events.filter((mark) => mark.kind === kind).length >= MOST_MARKS);
    redraw(detail, ["events", trend.events], () => (trend.events.length
      ? [
        ...cut.map((kind) => h("p", { class: "help" }, `Only the latest ${MOST_MARKS} ${kind}s are shown. A shorter period shows the rest.`)),
        table(["Time", "Kind", "What"], trend.events.toReversed().map((mark) => h("tr", null,
          h("td", { class: "nowrap" }, dateTime(mark.time, true)),
          h("td", { class: "nowrap" }, h("span", { class: `mark-${mark.kind}` }), capital(mark.kind)),
          h("td", null, mark.text)))),
      ]
      : empty("No alarm, change or note concerns these pens in this period.")));
  }

  /** @type {(pens: Pen[], rows: {start: string, cells: Cell[]}[], step: number) => void} */
  function drawTable(pens, rows, step) {
    const penOf = (/** @type {number} */ column) => pens[column % pens.length];
    const heads = rows[0].cells.map((_, i) => h("span", null, penOf(i).badge(), ` ${penOf(i).label}${i < pens.length ? "" : `, ${duration(trend.compare)} earlier`} `,
      h("span", { class: "unit" }, penOf(i).unit.label)));
    /** @type {(cell: Cell, pen: Pen) => HTMLElement} */
    const cellOf = ({ mean, good, states }, pen) => (mean === null
      ? h("td", { class: "num muted" }, "no data")
      : h("td", { class: "num" }, good < 0.999 && h("span", { class: "muted small" }, `(${Math.floor(good * 100)} % of the time) `), states?.join(", ") ?? pen.figure(mean)));
    redraw(detail, ["table", pens.map((pen) => pen.index), rows], () => table([`Mean of ${duration(step)} from`, ...heads], rows.toReversed().map(({ start, cells }) =>
      h("tr", null, h("th", { scope: "row", class: "nowrap" }, dateTime(start, step < MINUTE)), cells.map((cell, i) => cellOf(cell, penOf(i))))), (i) => i > 0));
  }

  async function refresh() {
    const turn = ++asked;
    if (tab === "events") return drawEvents();
    const pens = tab === "table" ? trend.shownPens : trend.pens.filter((pen) => pen.known);
    if (tab === "pens" || pens.length === 0) drawPens();
    if (pens.length === 0) return;
    const step = tab === "table" ? stepsFor(trend.span, 150)[0] : 0;
    try {
      const { rows } = await get(`trend/table?${periodQuery(trend, pens, { step: step / 1000, compare: step && Math.round(trend.compare / 1000) })}`);
      if (turn !== asked) return;
      if (tab === "table") drawTable(pens, rows, step);
      else drawFigures(pens, rows[0].cells);
    } catch (error) {
      if (turn === asked && tab === "table") redraw(detail, messageOf(error), () => empty(messageOf(error)));
    }
  }

  for (const button of $$("#details button")) {
    button.addEventListener("click", () => {
      tab = button.getAttribute("value") ?? "";
      for (const other of $$("#details button")) other.setAttribute("aria-pressed", String(other === button));
      refresh();
    });
  }
  trend.addEventListener("data", refresh);
  trend.addEventListener("view", () => {
    asked++;
    if (tab === "pens") drawPens();
    for (const cell of $$(".figure", detail)) fill(cell);
  });
  drawPens();
}
