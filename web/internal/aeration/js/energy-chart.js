// Bars of one figure for each day, coloured by the strategy in control.
import { chart } from "/static/js/chart.js";
import { h, svg } from "/static/js/dom.js";
import { DAY, dayLabel, number } from "/static/js/format.js";

const HEIGHT = 360, LABEL_WIDTH = 68, COLOURS = 5;

/**
 * @param {{date: string, value: number | null, strategy: string, partial: boolean}[]} days oldest first
 * @param {{label: string, unit: string, limit?: number, strategies: string[], width: number}} options
 */
export function dayBars(days, { label, unit, limit, strategies, width }) {
  if (days.length === 0 || !(Math.max(limit ?? 0, ...days.map((d) => d.value ?? 0)) > 0)) return h("p", { class: "empty" }, "Nothing to show for this period.");
  const slotOf = (/** @type {string} */ date) => Math.round((Date.parse(date) - Date.parse(days[0].date)) / DAY);
  const slots = Math.max(slotOf(days[days.length - 1].date) + 1, 7), every = Math.ceil((LABEL_WIDTH * slots) / width);
  const colour = (/** @type {string} */ titles) => `strategy-${Math.max(strategies.findIndex((s) => `${titles}, `.startsWith(`${s}, `)), 0) % COLOURS}`;
  return [
    chart({
      label: `${label} by day, in ${unit}; the table below has the numbers`, width, height: HEIGHT, slots,
      ticks: days.filter(({ date }) => slotOf(date) % every === 0).map(({ date }) => ({ at: slotOf(date) + 0.5, text: dayLabel(date) })),
      bars: days.flatMap(({ date, value, strategy, partial }) => (value === null ? [] : {
        slot: slotOf(date), value, style: `${colour(strategy)}${partial ? " partial" : ""}`, title: `${dayLabel(date)}: ${number(value)} ${unit}, ${strategy}`,
      })),
      limit: limit === undefined ? undefined : { value: limit },
    }),
    h("div", { class: "row energy-legend" },
      strategies.map((s) => h("span", null, svg("svg", { viewBox: "0 0 1 1", "aria-hidden": true }, svg("rect", { class: colour(s), width: 1, height: 1 })), s)),
      limit !== undefined && h("span", null, "Dashed: the permit limit"),
      days.some((d) => d.partial) && h("span", null, "Pale: part of a day")),
  ];
}
