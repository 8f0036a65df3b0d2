// Every SRT method side by side, and what their agreement says about the plant.
import { h } from "/static/js/dom.js";
import { capital, dayLabel, number, quantity } from "/static/js/format.js";
import { dayChart, dayLegend } from "./day-chart.js";

/**
 * @typedef {{days: number | null, why?: string, note?: string, held?: number, leaving?: number}} Age
 * @typedef {{date: string, ages: Record<string, Age>, regime: {known: boolean, transient: boolean, trust?: string, why: string}}} Result
 * @typedef {{method: string, title: string, formula: string, online: Age, lab?: Age}} Method
 * @typedef {object} Comparison
 * @property {number | null} aerobic_share
 * @property {Method[]} methods
 * @property {{flow: number | null, solids: number | null, phosphorus: number | null}} closures
 * @property {string} [finding]
 * @property {boolean} partial
 * @property {{figures: {volume?: number}, online: Result, lab: Result, record?: {adjusted_setpoint: number | null}}[]} days
 */

const CHARTED = { dynamic: 1, simplified: 2, hydraulic: 3, classical: 4, phosphorus_in: 5 };
// A day with hardly any wasting has a huge static age, which would flatten every other line.
const OFF_SCALE = 3;

/** @param {Comparison} data */
export function methodsView(data) {
  const latest = data.days.at(-1);
  if (!latest || data.methods.every((m) => m.online.days === null && !m.lab?.days)) {
    return h("p", { class: "empty" }, "No finished day has figures yet. The methods appear after the first full day of wasting.");
  }
  const source = latest.online.regime.known || !latest.lab.regime.known ? "online" : "lab";
  return [
    data.partial && h("p", { class: "notice low" }, "The historian is out of reach, so late lab results may be missing."),
    data.finding && h("p", { class: "notice medium" }, data.finding),
    verdict(data, data.days.slice(-7).map((day) => day[source])),
    h("div", { class: "sludge-methods" }, table(data, latest, latest[source].regime.trust), h("div", { class: "stack" }, chart(data, source), closures(data))),
    volumes(data),
    labGap(data),
  ];
}

/** @param {Comparison} data */
function volumes({ days }) {
  const all = days.flatMap(({ figures }) => figures.volume ?? []), least = Math.min(...all), most = Math.max(...all);
  return most > least && h("p", { class: "help" }, `Each day counts the volume that was in service on it, from ${quantity(least, "m3")} to ${quantity(most, "m3")}.`);
}

/** @param {Comparison} data */
function labGap({ methods }) {
  const { online, lab } = methods.find((m) => m.method === "simplified") ?? {};
  const gap = online?.days && lab?.days ? lab.days / online.days - 1 : 0;
  return Math.abs(gap) > 0.1 && h("p", { class: "help" },
    `The lab's solids give a sludge ${number(100 * Math.abs(gap), 0)} % ${gap > 0 ? "older" : "younger"} than the probes do. `,
    "A grab sample shows its own hour, and solids swing through the day; if each probe matches the lab at the sample time, go by the probes.");
}

/**
 * @param {Comparison} data
 * @param {Result[]} week
 */
function verdict({ methods, aerobic_share: aerobic }, week) {
  const { regime, ages, date } = week[week.length - 1];
  const trusted = methods.find((m) => m.method === regime.trust);
  // A static age swings with the weekday, so a steady plant is judged by the whole week.
  const total = (/** @type {"held" | "leaving"} */ side) => week.reduce((sum, day) => sum + (day.ages[regime.trust ?? ""]?.[side] ?? 0), 0);
  const age = trusted && (regime.transient ? ages[trusted.method].days : total("held") / total("leaving"));
  const when = regime.transient || week.length === 1 ? `on ${dayLabel(date)}` : `over the last ${week.length} days`;
  const advice = trusted && age && ` Go by the ${trusted.title.toLowerCase()} method: ${quantity(age, "d", 1)} total${aerobic ? `, ${quantity(age * aerobic, "d", 1)} aerobic,` : ""} ${when}.`;
  return h("p", { class: regime.transient ? "notice info" : "notice", "data-verdict": "" },
    regime.known && h("strong", null, regime.transient ? "In transient. " : "Steady. "), regime.why, advice || null);
}

/**
 * @param {Comparison} data
 * @param {Comparison["days"][number]} latest
 * @param {string} [trust]
 */
function table({ methods, days }, latest, trust) {
  const hasLab = methods.some((m) => m.lab?.days);
  const cell = (/** @type {Age | undefined} */ age) => h("td", { class: "num", title: age?.why && capital(age.why) }, age ? number(age.days, 1) : "");
  const headings = [dayLabel(latest.online.date), `${days.length} days`, ...(hasLab ? [`Lab, ${days.length} days`] : [])];
  const row = (/** @type {Method} */ m) => h("tr", { "data-method": m.method },
    h("th", { scope: "row" }, m.title, m.method === trust && h("span", { class: "chip info" }, "go by this"), h("small", null, capital(m.online.note ?? m.formula))),
    m.online.days === null && !m.lab?.days
      ? h("td", { class: "why", colspan: headings.length }, capital(m.online.why ?? ""))
      : [cell(latest.online.ages[m.method]), cell(m.online), hasLab && cell(m.lab)]);
  return h("div", { class: "table-wrap", role: "group", "aria-label": "Sludge age by method", tabindex: 0 },
    h("table", null,
      h("thead", null, h("tr", null, h("th", { scope: "col" }, "Total SRT, d"), headings.map((text) => h("th", { scope: "col", class: "num" }, text)))),
      h("tbody", null, methods.map(row))));
}

/**
 * @param {Comparison} data
 * @param {"online" | "lab"} source
 */
function chart({ methods, days }, source) {
  const ceiling = OFF_SCALE * Math.max(...methods.filter((m) => m.method in CHARTED).map((m) => m.online.days ?? m.lab?.days ?? 0));
  const series = [
    ...Object.entries(CHARTED).map(([method, pen]) => ({
      label: methods.find((m) => m.method === method)?.title ?? method, pen,
      values: days.map((day) => day[source].ages[method].days).map((age) => (age !== null && age <= ceiling ? age : null)),
    })),
    { label: "Set-point", pen: 8, dashed: true, values: days.map((day) => day.record?.adjusted_setpoint ?? null) },
  ].filter((s) => s.values.some((value) => value !== null));
  return [dayChart({ title: "Day by day", unit: "d", dates: days.map((day) => day.online.date), series: series.toReversed(), width: 560, height: 280 }), dayLegend(series)];
}

/** @param {Comparison} data */
function closures({ closures: { flow, solids, phosphorus } }) {
  /** @type {[string, number | null, string][]} */
  const balances = [
    ["Flow", flow, "needs influent and effluent flow meters"],
    ["Solids over the settlers", solids, "needs influent and return flow, MLSS and waste TSS"],
    ["Phosphorus", phosphorus, "needs phosphorus in the influent, effluent and waste"],
  ];
  return h("section", { class: "stack" },
    h("h3", null, "Balances: what leaves, as a share of what enters"),
    h("dl", { class: "facts" }, balances.flatMap(([label, share, needs]) => [
      h("dt", null, label), h("dd", { class: share === null ? "muted" : null }, share === null ? capital(needs) : `${number(100 * share, 0)} %`),
    ])));
}
