// A small chart of one value a day, for figures that are computed rather than recorded.
import { h, svg } from "./dom.js";
import { MONTHS, number, shown } from "./format.js";

/** @typedef {{label: string, pen: number, dashed?: boolean, values: (number | null | undefined)[]}} DaySeries */

/** @param {string} date "2026-03-14" becomes "14 Mar" */
export const dayLabel = (date) => `${Number(date.slice(8))} ${MONTHS[Number(date.slice(5, 7)) - 1]}`;

/**
 * Round values that span low to high.
 * @param {number} low
 * @param {number} high
 */
function ticks(low, high) {
  const rough = Math.max(high - low, 0.05 * Math.abs(high), 1e-6) / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((n) => n * power >= rough) ?? 10);
  const first = Math.floor(low / step), last = Math.max(Math.ceil(high / step), first + 1);
  return {
    values: Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step),
    decimals: Math.max(0, -Math.floor(Math.log10(step))),
  };
}

/**
 * Draws lines that break where a day has no value.
 * @param {{title: string, unit: string, dates: string[], series: DaySeries[], width?: number, height?: number}} chart
 */
export function dayChart({ title, unit, dates, series, width = 260, height = 170 }) {
  const { to, label } = shown(unit);
  const known = series.flatMap((s) => s.values).filter((value) => typeof value === "number").map(to);
  if (known.length === 0) return null;
  const { values: levels, decimals } = ticks(Math.min(...known), Math.max(...known));
  const low = levels[0], high = levels[levels.length - 1];
  const left = 10 + 6.5 * number(high, decimals).length, right = width - 4, top = 8, bottom = height - 20;
  const x = (/** @type {number} */ day) => (left + ((right - left) * day) / Math.max(dates.length - 1, 1)).toFixed(1);
  const y = (/** @type {number} */ value) => (bottom - ((bottom - top) * (value - low)) / (high - low)).toFixed(1);
  const path = (/** @type {DaySeries} */ { values }) => values.map((value, day) => {
    if (typeof value !== "number") return "";
    const point = `${x(day)} ${y(to(value))}`;
    return typeof values[day - 1] === "number" ? `L${point}` : `M${point}h0.1`;
  }).join("");
  /** @type {[number, string][]} */
  const labelled = [[0, "start"], [dates.length >> 1, "middle"], [dates.length - 1, "end"]];

  return h("figure", { class: "day-chart" },
    h("figcaption", null, `${title}, ${label}`),
    svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${title} from ${dayLabel(dates[0])} to ${dayLabel(dates[dates.length - 1])}` },
      levels.map((level) => svg("line", { class: "rule", x1: left, x2: right, y1: y(level), y2: y(level) })),
      levels.map((level) => svg("text", { x: left - 6, y: y(level), dy: 4, "text-anchor": "end" }, number(level, decimals))),
      labelled.slice(0, dates.length > 3 ? 3 : 1).map(([day, anchor]) => svg("text", { x: x(day), y: height - 4, "text-anchor": anchor }, dayLabel(dates[day]))),
      series.map((s) => svg("path", { d: path(s), "data-pen": s.pen, class: s.dashed ? "dashed" : null }))));
}

/** @param {Omit<DaySeries, "values">[]} series */
export function dayLegend(series) {
  return h("ul", { class: "day-legend" }, series.map((s) => h("li", { "data-pen": s.pen, class: s.dashed ? "dashed" : null }, h("span", null, s.label))));
}
