// A still chart of bars or lines over equal slots, such as days. Recorded tags go on a trend instead.
import { svg } from "./dom.js";
import { number } from "./format.js";

/**
 * @typedef {object} Bar
 * @property {number} slot
 * @property {number} value
 * @property {string} title shown under the pointer
 * @property {string | null} [style] its classes
 * @property {string} [label] written above it
 * @property {() => void} [onclick]
 */

/** @typedef {{pen: number, dashed?: boolean, values: (number | null | undefined)[]}} Line a value for each slot; it breaks where there is none */

/**
 * @typedef {object} Chart
 * @property {string} label for a screen reader
 * @property {number} width
 * @property {number} height
 * @property {number} slots
 * @property {{at: number, text: string}[]} ticks along the bottom, where 0.5 is the middle of the first slot
 * @property {Bar[]} [bars]
 * @property {Line[]} [lines]
 * @property {{value: number, label?: string}} [limit]
 */

const CHARACTER = 7, TOP = 16, BOTTOM = 22;

/**
 * Round values that span low to high.
 * @param {number} low
 * @param {number} high
 */
function levelsOf(low, high) {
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
 * Bars stand on zero, and lines alone fill the height. It needs at least one value.
 * @param {Chart} chart
 */
export function chart({ label, width, height, slots, ticks, bars = [], lines = [], limit }) {
  const values = [
    ...bars.flatMap(({ value }) => [0, Math.max(value, 0)]), ...lines.flatMap((line) => line.values),
    ...(limit ? [0, 1.05 * limit.value] : []),
  ].filter((value) => typeof value === "number");
  const { values: levels, decimals } = levelsOf(Math.min(...values), Math.max(...values));
  const low = levels[0], high = levels[levels.length - 1];
  const left = 10 + CHARACTER * Math.max(number(low, decimals).length, number(high, decimals).length), floor = height - BOTTOM, slotWidth = (width - left) / slots;
  const x = (/** @type {number} */ at) => left + at * slotWidth;
  const y = (/** @type {number} */ value) => floor - ((floor - TOP) * (value - low)) / (high - low);

  /** @type {(value: number, style: string) => SVGElement} */
  const rule = (value, style) => svg("line", { class: style, x1: left, x2: width, y1: y(value), y2: y(value) });

  /** @type {(at: number, baseline: number, text: string) => SVGElement} centred, but kept inside the chart */
  const centred = (at, baseline, text) => svg("text", { x: Math.min(x(at), width - (CHARACTER * text.length) / 2), y: baseline, "text-anchor": "middle" }, text);

  /** @param {Bar} bar */
  function drawBar({ slot, value, title, style, label, onclick }) {
    const top = y(Math.max(value, 0));
    return [
      svg("rect", { class: style, x: x(slot + 0.12), width: 0.76 * slotWidth, y: top, height: y(0) - top, onclick }, svg("title", null, title)),
      label && centred(slot + 0.5, top - 4, label),
    ];
  }

  /** @param {Line} line */
  function drawLine({ pen, dashed, values }) {
    const d = values.map((value, slot) => {
      if (typeof value !== "number") return "";
      const point = `${x(slot + 0.5).toFixed(1)} ${y(value).toFixed(1)}`;
      return typeof values[slot - 1] === "number" ? `L${point}` : `M${point}h0.1`;
    }).join("");
    return svg("path", { d, "data-pen": pen, class: dashed ? "dashed" : null });
  }

  return svg("svg", { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label },
    levels.flatMap((level) => [rule(level, "rule"), svg("text", { x: left - 6, y: y(level) + 4, "text-anchor": "end" }, number(level, decimals))]),
    ticks.flatMap(({ at, text }) => [svg("line", { class: "rule", x1: x(at), x2: x(at), y1: floor, y2: floor + 4 }), centred(at, height - 5, text)]),
    bars.flatMap(drawBar),
    lines.map(drawLine),
    limit && rule(limit.value, "limit"),
    limit?.label && svg("text", { x: left + 4, y: y(limit.value) - 4 }, limit.label));
}
