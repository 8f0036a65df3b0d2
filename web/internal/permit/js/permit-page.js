// A month against each of the permit's limits. Figures stay in the permit's own units.
import { openDialog } from "/static/js/dialog.js";
import { $, h, redraw, setText } from "/static/js/dom.js";
import { capital, unitLabel } from "/static/js/format.js";
import { followMonth } from "./permit-month.js";

/** @import { Limit, Sampling } from "./permit-month.js" */

/** @type {Record<string, string>} */
const TONES = { near: "low", over: "medium", unknown: "medium", broken: "high" };

// Of a pH or a temperature there is no share.
const NO_ZERO = /^(SU|S\.U\.|pH|deg)/i;

/** @type {(names: string[], numeric: number[]) => HTMLElement} */
const headings = (names, numeric) => h("thead", null, h("tr", null, names.map((name, i) => h("th", { scope: "col", class: numeric.includes(i) ? "num" : null }, name))));

/** @param {Limit} limit */
function figure({ value, estimated, reported, unit, statistic }) {
  if (statistic === "failing_samples") return reported;
  return value === null || reported === "ND" ? reported : `${estimated ? "≈" : ""}${reported} ${unitLabel(unit)}`.trim();
}

/** @param {Limit} limit */
function openSamples(limit) {
  openDialog(limit.title, [
    h("p", { class: "lead" }, limit.state === "no-data" ? limit.standing : figure(limit)),
    h("ul", { class: "permit-basis" }, limit.basis.map((line) => h("li", null, line))),
  ], { large: true });
}

/** @param {Limit} limit */
function limitRow(limit) {
  const { value, max, state } = limit, unit = limit.statistic === "failing_samples" ? "" : unitLabel(limit.unit);
  return h("tr", null,
    h("th", { scope: "row" }, limit.title, [limit.outlook, ...limit.remarks].map((text) => h("small", null, text))),
    h("td", { class: "num" }, h("button", { type: "button", "aria-label": `${figure(limit)}: the samples of ${limit.title}`, onclick: () => openSamples(limit) }, figure(limit)),
      h("small", null, limit.when)),
    h("td", { class: "num" }, limit.terms === "Report" ? limit.terms : `${limit.terms} ${unit}`, h("small", null, limit.season)),
    h("td", { class: "permit-share" }, value !== null && !!max && !NO_ZERO.test(limit.unit) && h("progress", { value: Math.min(value, max), max, "aria-label": "Share of the limit" })),
    h("td", { class: "num" }, limit.samples),
    h("td", null, h("span", { class: `chip ${TONES[state] ?? ""}` }, limit.standing)));
}

/** @param {Sampling} s */
const samplingRow = (s) => h("tr", null,
  h("th", { scope: "row" }, s.title), h("td", null, s.schedule || "No schedule given"), h("td", { class: "num" }, s.taken),
  h("td", { class: "num" }, s.schedule ? s.due : "–"), h("td", { class: "num" }, s.schedule ? s.missed : "–"), h("td", { class: "prose" }, capital(s.shortfall)));

const table = $("#permit-limits"), samples = $("#permit-sampling");
followMonth(table.dataset.month ?? "", ({ open, verdict, limits, sampling, method }) => {
  setText($("#permit-verdict"), verdict);
  setText($("#permit-method"), [...limits.some(({ outlook }) => outlook) ? ["What the remaining samples may average holds for that limit alone; the others still apply."] : [], ...method].join(" "));
  redraw(table, limits, () => limits.length > 0 && h("table", null,
    headings(["Parameter", open ? "So far" : "Result", "Limit", "Used", "Samples", "Status"], [1, 2, 4]), h("tbody", null, limits.map(limitRow))));
  table.removeAttribute("aria-busy");
  samples.hidden = sampling.length === 0;
  redraw(samples, sampling, () => [
    h("header", null, h("h2", null, "Sampling")),
    h("div", { class: "table-wrap", role: "group", "aria-label": "Sampling", tabindex: 0 }, h("table", null,
      headings(["Parameter", "Required", "Taken", "Still due", "Lacking", "Remarks"], [2, 3, 4]), h("tbody", null, sampling.map(samplingRow)))),
  ]);
});
