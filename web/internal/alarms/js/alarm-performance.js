// How the alarm system performs, against the targets of ISA-18.2.
import { get } from "/static/js/api.js";
import { chart } from "/static/js/chart.js";
import { toastError } from "/static/js/dialog.js";
import { $, fill, h, setText } from "/static/js/dom.js";
import { DAY, HOUR, date, dateTime, duration, fromWall, number, time, wall } from "/static/js/format.js";
import { now } from "/static/js/link.js";
import { table } from "/static/js/table.js";
import { PRIORITIES, historyOf, priorityChip } from "./alarm-parts.js";

/** @import { Alarm, Priority } from "./alarm-parts.js" */
/** @typedef {{start: string, end: string, count: number, peak: number}} Rate */
/** @typedef {{key: string, message: string, priority: Priority, count: number, percent: number, chatters: number, fleeting: number}} Offender */
/**
 * @typedef {{from: string, to: string, total: number, mean_per_10_min: number, peak_per_10_min: number,
 *   flood_percent: number, top_ten_percent: number, by_priority: Record<Priority, number>, fleeting: number,
 *   median_acknowledge_seconds: number | null, rates: Rate[], floods: (Rate & {first: string})[],
 *   worst: Offender[], chattering: Offender[], stale: Alarm[]}} Metrics
 */

const FLOOD = 10;
const TARGET_MIX = { high: 5, medium: 15, low: 80 };
/** @type {[string, number][]} */
const PERIODS = [["24 h", 1], ["7 days", 7], ["30 days", 30], ["1 year", 365]];
const SHORT_LIST = 10;
let turn = 0;
/** @type {Rate[]} */
let rates = [];

const buttons = PERIODS.map(([label], i) => h("button", { type: "button", onclick: () => choose(i) }, label));
fill($("#alarm-period"), buttons);

/** @param {number} chosen */
async function choose(chosen) {
  const mine = ++turn;
  try {
    const metrics = await get(`alarms/metrics?from=${new Date(now() - PERIODS[chosen][1] * DAY).toISOString()}`);
    if (mine !== turn) return;
    for (const [i, button] of buttons.entries()) button.ariaPressed = String(i === chosen);
    draw(metrics);
  } catch (error) {
    toastError(error);
  }
}

/**
 * @param {string} label
 * @param {string} value
 * @param {string} note
 * @param {boolean} [missed]
 */
const measure = (label, value, note, missed) => h("div", { class: "card stat" },
  h("span", { class: "stat-label" }, label),
  h("span", { class: "stat-value" }, value, " ", missed && h("span", { class: "chip low" }, "Off target")),
  h("span", { class: "stat-note" }, note));

/** @param {{key: string, message: string}} alarm */
const named = ({ key, message }) => h("a", { class: "prose", href: historyOf(key) }, message);
/** @param {Rate} rate */
const eventsOf = ({ start, end }) => `/alarms/history?${new URLSearchParams({ from: start, to: end })}`;

/** @param {Metrics} m */
function draw(m) {
  setText($("#alarm-span"), `${number(m.total, 0)} raised from ${dateTime(m.from)} to ${dateTime(m.to)}`);
  const wait = m.median_acknowledge_seconds;
  fill($("#alarm-measures"),
    measure("Mean in 10 minutes", number(m.mean_per_10_min, 2), "Target: about 1, at most 2", m.mean_per_10_min > 2),
    measure("Most in 10 minutes", number(m.peak_per_10_min, 0), `Target: at most ${FLOOD}`, m.peak_per_10_min > FLOOD),
    measure("Time in flood", `${number(m.flood_percent, 1)} %`, "Target: under 1 %", m.flood_percent >= 1),
    measure("Chattering", number(m.chattering.length, 0), "Target: none", m.chattering.length > 0),
    measure("Stale", number(m.stale.length, 0), "Target: fewer than 5", m.stale.length >= 5),
    measure("Time to acknowledge", wait === null ? "–" : duration(wait * 1000), "Median"));
  rates = m.rates;
  drawRates();
  fill($("#alarm-worst"), table(["Priority", "Alarm", "#Raised", "#Share", "#Under 10 s"],
    m.worst.map((o) => [priorityChip(o), named(o), number(o.count, 0), `${number(o.percent, 0)} %`, number(o.fleeting, 0)]), "No alarm in this period."));
  fill($("#alarm-mix"), table(["Priority", "#Raised", "#Share", "#Target"], PRIORITIES.map((priority) => [
    priorityChip({ priority }), number(m.by_priority[priority], 0),
    m.total ? `${number(100 * m.by_priority[priority] / m.total, 0)} %` : "–", `${TARGET_MIX[priority]} %`,
  ]), ""));
  fill($("#alarm-floods"), table(["Start", "Began with", "#Lasted", "#Alarms"], m.floods.slice(-SHORT_LIST).reverse().map((flood) => [
    h("a", { class: "nowrap", href: eventsOf(flood) }, `${date(flood.start, false)} ${time(flood.start)}`), flood.first,
    duration(Date.parse(flood.end) - Date.parse(flood.start)), flood.count,
  ]), "None."));
  fill($("#alarm-chattering"), table(["Alarm", "#Times"], m.chattering.slice(0, SHORT_LIST).map((o) => [named(o), o.chatters]), "None."));
  fill($("#alarm-stale"), table(["Alarm", "#Active for"], m.stale.map((a) => [named(a), duration(now() - Date.parse(a.raised_at ?? ""))]), "None."));
}

function drawRates() {
  if (rates.length === 0) return;
  const element = $("#alarm-rates");
  const from = Date.parse(rates[0].start), span = Date.parse(rates[0].end) - from, width = Math.max(element.clientWidth, 240);
  const overDays = span * rates.length > 2 * DAY;
  const ticks = boundaries(from, from + span * rates.length, overDays ? DAY : HOUR, Math.max(2, Math.floor(width / 110)));
  const peaks = rates.map(({ peak }) => peak), tallest = peaks.indexOf(Math.max(...peaks));
  fill(element, chart({
    label: "Alarms in 10 minutes over the period", width, height: 172, slots: rates.length,
    ticks: ticks.map((tick) => ({ at: (tick - from) / span, text: overDays ? date(tick, false) : time(tick) })),
    bars: rates.flatMap((rate, slot) => (rate.peak === 0 ? [] : {
      slot, value: rate.peak, style: rate.peak > FLOOD ? "flood" : null, label: slot === tallest ? String(rate.peak) : undefined,
      title: `${dateTime(rate.start)} to ${time(rate.end)}: ${rate.count} raised, at most ${rate.peak} in 10 minutes`,
      onclick: () => location.assign(eventsOf(rate)),
    })),
    limit: { value: FLOOD, label: `Flood: over ${FLOOD}` },
  }));
}

/**
 * Evenly spaced starts of the plant's days or hours.
 * @param {number} from
 * @param {number} to
 * @param {number} unit DAY or HOUR
 * @param {number} most
 */
function boundaries(from, to, unit, most) {
  const first = Math.ceil(wall(from).getTime() / unit) * unit, step = Math.ceil((to - from) / unit / most) * unit;
  return Array.from({ length: most }, (_, i) => fromWall(first + i * step)).filter((tick) => tick < to);
}

addEventListener("resize", drawRates);
choose(1);
