// What stands under the trend: its pens, its events, or its values as a table.
import { get, messageOf } from "/static/js/api.js";
import { $, $$, fill, h, icon, redraw, setText } from "/static/js/dom.js";
import { DAY, HOUR, MINUTE, capital, dateTime, duration } from "/static/js/format.js";
import { rfc3339 } from "/static/js/history.js";
import { now } from "/static/js/link.js";
import { liveValue } from "/static/js/values.js";

/** @import { Trend } from "/static/js/trend.js" */
/** @import { Child } from "/static/js/dom.js" */
/** @typedef {{mean: number | null, min: number | null, max: number | null, good: number}} Cell */

const STEPS = [1000, 10_000, MINUTE, 5 * MINUTE, 15 * MINUTE, HOUR, 6 * HOUR, DAY, 7 * DAY, 28 * DAY];

/** @type {(span: number, rows: number) => number[]} the intervals that give at most so many rows */
export const stepsFor = (span, rows) => STEPS.filter((step) => span / step <= rows || step === 28 * DAY);

/** @type {(trend: Trend, more: Record<string, string | number>) => URLSearchParams} */
export function periodQuery(trend, more) {
  const query = new URLSearchParams({ tags: trend.tags.join(","), from: rfc3339(trend.range.from), to: rfc3339(Math.min(trend.range.to, now())) });
  for (const [name, value] of Object.entries(more)) query.set(name, String(value));
  return query;
}

/** @type {(columns: Child[], rows: Child[], numeric?: (column: number) => boolean) => HTMLElement} */
const table = (columns, rows, numeric = () => false) => h("table", null,
  h("thead", null, h("tr", null, columns.map((name, i) => h("th", { scope: "col", class: numeric(i) ? "num" : null }, name)))), h("tbody", null, rows));

/** @param {Trend} trend */
export function showDetails(trend) {
  const detail = $("#detail");
  let tab = "pens", asked = 0;

  /** @param {Trend["pens"][0]} pen */
  function penRow(pen) {
    const tag = pen.options.tag ?? "";
    const toggle = () => {
      pen.hidden = !pen.hidden;
      trend.redraw();
    };
    const remove = () => trend.setPens(trend.pens.filter((other) => other !== pen).map((other) => other.options));
    return h("tr", null,
      h("th", { scope: "row" }, h("label", { class: "check" }, h("input", { type: "checkbox", checked: !pen.hidden, onchange: toggle }), pen.badge(), pen.label)),
      h("td", { class: "num" }, liveValue(tag)),
      [0, 1, 2, 3].map(() => h("td", { class: "num figure" })),
      h("td", { class: "mono muted nowrap" }, tag),
      h("td", { class: "num" }, h("button", { type: "button", class: "quiet small icon-only", "aria-label": `Remove ${pen.label}`, onclick: remove }, icon("close"))));
  }

  function drawPens() {
    redraw(detail, ["pens", trend.pens.map((pen) => [pen.options.tag, pen.label])], () => (trend.pens.length
      ? table(["Pen", "Now", "Least", "Mean", "Greatest", "Good data", "Tag", h("span", { class: "sr-only" }, "Remove")], trend.pens.map(penRow), (i) => i > 0 && i < 6)
      : h("p", { class: "empty" }, "Add a pen to see a trend.")));
  }

  /** @param {Cell[]} cells */
  function drawFigures(cells) {
    $$("tbody tr", detail).forEach((row, i) => {
      const { min, mean, max, good } = cells[i], pen = trend.pens[i];
      const figures = [min, mean, max].map((value) => (value === null || pen.states ? "–" : pen.figure(value)));
      // Rounded down, so that a gap never reads as 100 %.
      figures.push(`${Math.floor(good * 1000 + 1e-6) / 10} %`);
      $$(".figure", row).forEach((cell, column) => setText(cell, figures[column]));
    });
  }

  function drawEvents() {
    redraw(detail, ["events", trend.events], () => (trend.events.length
      ? table(["Time", "Kind", "What"], trend.events.toReversed().map((mark) => h("tr", null,
        h("td", { class: "nowrap" }, dateTime(mark.time, true)),
        h("td", { class: "nowrap" }, h("span", { class: `mark-${mark.kind}` }), capital(mark.kind)),
        h("td", null, mark.text))))
      : h("p", { class: "empty" }, "No alarm, change or note concerns these pens in this period.")));
  }

  /** @type {(rows: {start: string, cells: Cell[]}[], step: number) => void} */
  function drawTable(rows, step) {
    const heads = trend.pens.map((pen) => h("span", null, pen.badge(), ` ${pen.label} `, h("span", { class: "unit" }, pen.unit.label)));
    /** @type {(cell: Cell, pen: Trend["pens"][0]) => HTMLElement} */
    const cellOf = ({ mean, min, max, good }, pen) => (mean === null
      ? h("td", { class: "num muted" }, "no data")
      : h("td", { class: "num" }, good < 0.999 && h("span", { class: "muted small" }, `(${Math.floor(good * 100)} % of the time) `),
        pen.states ? (min === max ? pen.states[min ?? 0] : "several") : pen.figure(mean)));
    redraw(detail, ["table", rows], () => table([`Mean of ${duration(step)} from`, ...heads], rows.toReversed().map(({ start, cells }) =>
      h("tr", null, h("th", { scope: "row", class: "nowrap" }, dateTime(start, step < MINUTE)), cells.map((cell, i) => cellOf(cell, trend.pens[i])))), (i) => i > 0));
  }

  async function refresh() {
    const turn = ++asked;
    if (tab === "events") return drawEvents();
    if (tab === "pens" || trend.pens.length === 0) drawPens();
    if (trend.pens.length === 0 || trend.pens.some((pen) => !pen.def || pen.def.unknown)) return;
    const step = tab === "table" ? stepsFor(trend.span, 150)[0] : 0;
    try {
      const { rows } = await get(`trend/table?${periodQuery(trend, { step: step / 1000 })}`);
      if (turn !== asked) return;
      if (tab === "table") drawTable(rows, step);
      else drawFigures(rows[0].cells);
    } catch (error) {
      if (turn === asked && tab === "table") redraw(detail, messageOf(error), () => h("p", { class: "empty" }, messageOf(error)));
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
