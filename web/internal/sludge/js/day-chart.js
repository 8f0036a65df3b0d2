// Lines of one value a day, for figures that are computed rather than recorded.
import { chart } from "/static/js/chart.js";
import { h } from "/static/js/dom.js";
import { dayLabel, shown } from "/static/js/format.js";

/** @typedef {import("/static/js/chart.js").Line & {label: string}} DaySeries */

/** @param {{title: string, unit: string, dates: string[], series: DaySeries[], width?: number, height?: number}} options */
export function dayChart({ title, unit, dates, series, width = 260, height = 170 }) {
  if (!series.some(({ values }) => values.some((value) => typeof value === "number"))) return null;
  const { to, label } = shown(unit), last = dates.length - 1;
  return h("figure", { class: "day-chart" },
    h("figcaption", null, `${title}, ${label}`),
    chart({
      label: `${title} from ${dayLabel(dates[0])} to ${dayLabel(dates[last])}`, width, height, slots: dates.length,
      ticks: (dates.length > 3 ? [0, dates.length >> 1, last] : [0]).map((day) => ({ at: day + 0.5, text: dayLabel(dates[day]) })),
      lines: series.map((line) => ({ ...line, values: line.values.map((value) => (typeof value === "number" ? to(value) : null)) })),
    }));
}

/** @param {Omit<DaySeries, "values">[]} series */
export function dayLegend(series) {
  return h("ul", { class: "day-legend" }, series.map((s) => h("li", { "data-pen": s.pen, class: s.dashed ? "dashed" : null }, h("span", null, s.label))));
}
