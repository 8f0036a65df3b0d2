// The next 30 days of sludge age, MLSS and wasting, shown before any change is confirmed.
import { messageOf, post } from "/static/js/api.js";
import { fill, h } from "/static/js/dom.js";
import { dayLabel, quantity } from "/static/js/format.js";
import { dayChart, dayLegend } from "./day-chart.js";

/**
 * @typedef {{date: string, setpoint: number, srt: number, mlss: number, wasted: number, set_by: string, limits: string[]}} OutlookDay
 * @typedef {{production: number, basis_days: number, days: OutlookDay[]}} Outlook
 * @typedef {{proposed: Outlook, unchanged: Outlook, limits: Record<string, string>}} Forecast
 */

// The share of the set-point within which it counts as reached.
const REACHED = 0.05;

document.addEventListener("controller-confirm", (event) => {
  const { controller, parameters, added } = /** @type {CustomEvent} */ (event).detail;
  added.push(forecastView(controller, parameters));
});

/**
 * An element that fills itself with the forecast, and when it has.
 * @param {string} controller
 * @param {Record<string, unknown>} [parameters] left out: as they are now
 */
export function forecastView(controller, parameters) {
  const view = h("section", { class: "stack", "data-forecast": "loading", "aria-live": "polite" }, h("p", { class: "muted" }, "Working out the next 30 days…"));
  const ready = post(`sludge-age/${encodeURIComponent(controller)}/forecast`, { parameters }, { timeout: 10_000 }).then((forecast) => {
    view.dataset.forecast = "shown";
    fill(view, draw(forecast, parameters !== undefined));
  }, (error) => {
    view.dataset.forecast = "none";
    // Parameters that are refused have no forecast, and the dialog already says why.
    fill(view, error.status !== 422 && h("p", { class: "notice" }, `No forecast. ${messageOf(error)}`));
  });
  return { element: view, ready };
}

/**
 * @param {Forecast} forecast
 * @param {boolean} changing
 */
function draw({ proposed, unchanged, limits }, changing) {
  const pens = [{ label: changing ? "With the change" : "Forecast", pen: 1 }, { label: "Without it", pen: 8, dashed: true }].slice(0, changing ? 2 : 1);
  const chart = (/** @type {string} */ title, /** @type {string} */ unit, /** @type {"srt" | "mlss" | "wasted"} */ key) => dayChart({
    title, unit, dates: proposed.days.map((day) => day.date),
    series: pens.map((pen, i) => ({ ...pen, values: [proposed, unchanged][i].days.map((day) => day[key]) })),
  });
  const binding = Object.entries(limits).map(([key, label]) => {
    const days = proposed.days.filter((day) => day.limits.includes(key));
    return h("p", { class: "notice medium" }, `The limit “${label}” will bind on ${days.length} of the ${proposed.days.length} days, first on ${dayLabel(days[0].date)}.`);
  });
  return [
    h("p", null, outcome(proposed.days)),
    ...overruled(proposed.days),
    ...(binding.length > 0 ? binding : [h("p", { class: "notice" }, "No limit is expected to bind.")]),
    h("div", { class: "sludge-forecast" }, chart("Sludge age", "d", "srt"), chart("MLSS", "mg/L", "mlss"), chart("Wasting", "kg/d", "wasted")),
    changing && dayLegend(pens),
    h("p", { class: "muted small" }, `Assumes auto mode and the sludge production of the last ${proposed.basis_days} days, ${quantity(proposed.production, "kg/d")}. Rain and changes of load are not foreseen.`),
  ];
}

/**
 * Says on which days something takes the place of the operator's set-point.
 * @param {OutlookDay[]} all
 */
function overruled(all) {
  return [...new Set(all.map((day) => day.set_by))].filter(Boolean).map((cause) => {
    const days = all.filter((day) => day.set_by === cause), first = days[0], last = days[days.length - 1];
    const held = cause === "another controller" ? " That controller may move it, which is not foreseen." : "";
    return h("p", { class: "notice info" }, `From ${dayLabel(first.date)} to ${dayLabel(last.date)}${last === all.at(-1) ? " or later" : ""}, ${cause} sets the sludge age, at first to ${quantity(first.setpoint, "d", 1)}.${held}`);
  });
}

/** @param {OutlookDay[]} days */
function outcome(days) {
  const last = days[days.length - 1];
  const lastMiss = days.findLastIndex((day) => Math.abs(day.srt / day.setpoint - 1) > REACHED);
  const moved = Math.abs(last.setpoint / days[0].setpoint - 1) > REACHED ? ` The set-point in force is then ${quantity(last.setpoint, "d", 1)}.` : "";
  const end = `By ${dayLabel(last.date)} it is ${quantity(last.srt, "d", 1)}, with MLSS at ${quantity(Math.round(last.mlss / 10) * 10, "mg/L")}.${moved}`;
  if (lastMiss === days.length - 1) return `The sludge age does not come within 5 % of the set-point in ${days.length} days. ${end}`;
  const when = lastMiss < 0 ? "stays within 5 % of the set-point in force" : `comes within 5 % of the set-point in force on ${dayLabel(days[lastMiss + 1].date)}`;
  return `The sludge age ${when}. ${end}`;
}
