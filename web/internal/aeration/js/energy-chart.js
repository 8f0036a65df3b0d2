// Bars of one figure for each day, coloured by the strategy in control.
import { h, svg } from "/static/js/dom.js";
import { DAY, MONTHS, number } from "/static/js/format.js";

const HEIGHT = 240, LEFT = 48, TOP = 10, BOTTOM = 22, COLOURS = 5;

/** @param {string} date as the API gives it */
export const dayLabel = (date) => `${Number(date.slice(8))} ${MONTHS[Number(date.slice(5, 7)) - 1]}`;

/** @param {number} top */
function tickStep(top) {
  const power = 10 ** Math.floor(Math.log10(top / 4));
  return power * ([1, 2, 5].find((m) => top / (m * power) <= 5) ?? 10);
}

/**
 * @param {{date: string, value: number | null, strategy: string, partial: boolean}[]} days oldest first
 * @param {{label: string, unit: string, limit?: number, strategies: string[], width: number}} options
 */
export function dayBars(days, { label, unit, limit, strategies, width }) {
  const top = 1.05 * Math.max(limit ?? 0, ...days.map((d) => d.value ?? 0));
  if (!(top > 0)) return h("p", { class: "empty" }, "Nothing to show for this period.");
  const slotOf = (/** @type {string} */ date) => Math.round((Date.parse(date) - Date.parse(days[0].date)) / DAY);
  const slot = (width - LEFT) / Math.max(slotOf(days[days.length - 1].date) + 1, 7);
  const y = (/** @type {number} */ value) => HEIGHT - BOTTOM - (value / top) * (HEIGHT - BOTTOM - TOP);
  const colour = (/** @type {string} */ titles) => `strategy-${Math.max(strategies.findIndex((s) => `${titles}, `.startsWith(`${s}, `)), 0) % COLOURS}`;
  const step = tickStep(top), every = Math.ceil(64 / slot);
  const ticks = Array.from({ length: Math.floor(top / step) + 1 }, (_, i) => i * step);
  return [
    svg("svg", { class: "energy-chart", viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": `${label} by day, in ${unit}; the table below has the numbers` },
      ticks.flatMap((tick) => [
        svg("line", { x1: LEFT, x2: width, y1: y(tick), y2: y(tick) }),
        svg("text", { x: LEFT - 6, y: y(tick) + 4, "text-anchor": "end" }, number(tick, Math.max(0, -Math.floor(Math.log10(step))))),
      ]),
      days.flatMap(({ date, value, strategy, partial }) => {
        const x = LEFT + slotOf(date) * slot;
        return [
          value !== null && svg("rect", {
            class: `${colour(strategy)}${partial ? " partial" : ""}`, x: x + 0.12 * slot, width: 0.76 * slot, y: y(Math.max(value, 0)), height: y(0) - y(Math.max(value, 0)),
          }, svg("title", null, `${dayLabel(date)}: ${number(value)} ${unit}, ${strategy}`)),
          slotOf(date) % every === 0 && x + slot / 2 < width - 20 && svg("text", { x: x + slot / 2, y: HEIGHT - 6, "text-anchor": "middle" }, dayLabel(date)),
        ];
      }),
      limit !== undefined && svg("line", { class: "limit", x1: LEFT, x2: width, y1: y(limit), y2: y(limit) })),
    h("div", { class: "row energy-legend" },
      strategies.map((s) => h("span", null, svg("svg", { viewBox: "0 0 1 1", "aria-hidden": true }, svg("rect", { class: colour(s), width: 1, height: 1 })), s)),
      limit !== undefined && h("span", null, "Dashed: the permit limit"),
      days.some((d) => d.partial) && h("span", null, "Pale: part of a day")),
  ];
}
