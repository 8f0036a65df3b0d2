// The energy and effluent page.
import { poll } from "/static/js/api.js";
import { boot } from "/static/js/boot.js";
import { $, $$, fill, h, redraw } from "/static/js/dom.js";
import { HOUR, dayLabel, duration, number, plain, quantity, shown, shownTotal, unbroken } from "/static/js/format.js";
import { followLine } from "./aeration-advice.js";
import { dayBars } from "./energy-chart.js";

/**
 * @typedef {{mean_mg_l: number | null, over_hours: number, over_pct: number | null, doubted_hours: number, left_out_hours: number}} Discharge
 * @typedef {Record<string, any> & {date: string, strategy: string, hours: number, measured_hours: number, effluent: Record<string, Discharge>}} Figures
 * @typedef {{currency: string, total: Figures, strategies: Figures[], days: Figures[]}} Report
 * @typedef {{key: string, label: string, unit: string, min: number, max: number, value: number | null, violated: boolean, permit: boolean}} Limit
 * @typedef {{key: string, label: string, unit: string, of: (f: Figures) => number | null, limit?: number, brief?: boolean, decimals?: number}} Column
 */

const path = `energy/${encodeURIComponent($("#energy").dataset.controller ?? "")}`;
const until = /** @type {HTMLInputElement} */ ($("#energy-until"));
const picker = /** @type {HTMLSelectElement} */ ($("#energy-figure"));
const [tiles, chart, byStrategy, byDay] = ["tiles", "chart", "strategies", "days"].map((part) => $(`#energy-${part}`));
/** @type {Report | undefined} */
let report;
/** @type {Limit[]} */
let limits = [];
/** @type {{stop: () => void} | undefined} */
let polling;

const water = shownTotal("m3/d"), mass = shownTotal("kg/d"), air = shownTotal("Nm3/h");

/** @param {Report} of the report, whose unmeasured figures are left out */
function columnsOf({ currency, total }) {
  /** @type {(key: string, label: string, unit: string, scale?: number, brief?: boolean) => Column} */
  const figure = (key, label, unit, scale = 1, brief = false) => ({ key, label, unit, brief, of: (f) => (f[key] === null ? null : f[key] * scale) });
  /** @type {Column[]} */
  const all = [
    figure("aeration_kwh_d", "Aeration", "kWh/d", 1, true),
    figure("energy_kwh_d", "Electricity", "kWh/d"),
    figure("cost_d", "Cost", `${currency}/d`, 1, true),
    figure("air_nm3_m3", "Air", `${air.label}/${water.label}`, air.scale / water.scale),
    figure("kwh_m3", "Electricity", `kWh/${water.label}`, 1 / water.scale, true),
    figure("cost_m3", "Cost", `${currency}/${water.label}`, 1 / water.scale),
    figure("air_nm3_kg_n", "Air", `${air.label}/${mass.label} N`, air.scale / mass.scale),
    figure("kwh_kg_n", "Electricity", `kWh/${mass.label} N`, 1 / mass.scale, true),
    figure("cost_kg_n", "Cost", `${currency}/${mass.label} N`, 1 / mass.scale),
    ...limits.filter((l) => l.permit).flatMap(({ key, label, max }) => {
      const name = label.replace("Effluent ", "").replace("ammonium", "NH₄").replace("total", "Total");
      return [
        { key, label: name, unit: "mg/L", limit: max, of: (/** @type {Figures} */ f) => f.effluent[key]?.mean_mg_l ?? null },
        { key: `${key}_over`, label: `${name} over`, unit: "% time", brief: true, decimals: 1, of: (/** @type {Figures} */ f) => f.effluent[key]?.over_pct ?? null },
      ];
    }),
  ];
  return all.filter((column) => column.of(total) !== null);
}

/**
 * @param {string[]} headings
 * @param {(f: Figures) => string[]} labels
 * @param {Column[]} columns
 * @param {Figures[]} rows
 */
function table(headings, labels, columns, rows) {
  if (rows.length === 0) return h("p", { class: "empty" }, "Nothing was measured in this period.");
  return h("table", { class: "energy-table" },
    h("thead", null, h("tr", null, headings.map((text) => h("th", { scope: "col" }, text)),
      columns.map((c) => h("th", { scope: "col", class: "num" }, c.label, h("small", null, c.unit))))),
    h("tbody", null, rows.map((row) => h("tr", null,
      labels(row).map((text, i) => (i === 0 ? h("th", { scope: "row" }, text) : h("td", null, text))),
      columns.map((c) => h("td", { class: (c.of(row) ?? 0) > (c.limit ?? Infinity) ? "num over" : "num" }, number(c.of(row), c.decimals)))))));
}

/** @type {(label: string, value: string, unit: string, note: string) => HTMLElement} */
const tile = (label, value, unit, note) => h("div", { class: "card stat" }, h("span", { class: "stat-label" }, label),
  h("span", { class: "stat-value" }, value, " ", h("span", { class: "unit muted" }, unit)), h("span", { class: "stat-note" }, note));

/**
 * @param {Column[]} columns
 * @param {Figures} total
 */
function summary(columns, total) {
  const find = (/** @type {string} */ key) => columns.find((c) => c.key === key);
  const used = [["air_nm3_m3", "air_nm3_kg_n"], ["energy_kwh_d", "kwh_m3", "kwh_kg_n"], ["cost_d", "cost_m3", "cost_kg_n"]].flatMap((keys) => {
    const [first, ...rest] = keys.flatMap((key) => find(key) ?? []);
    return first ? tile(first.label, number(first.of(total)), first.unit, rest.map((c) => unbroken(`${number(c.of(total))} ${c.unit}`)).join(" · ")) : [];
  });
  const effluent = limits.filter((l) => total.effluent[l.key]).map(({ key, label, max }) => {
    const { mean_mg_l: mean, over_hours: hours, over_pct: share, doubted_hours: doubted, left_out_hours: leftOut } = total.effluent[key];
    return tile(label, number(mean), "mg/L", [
      hours > 0 ? `Over the limit for ${unbroken(duration(hours * HOUR))} (${quantity(share, "%", 1)})` : `Never over its limit of ${plain(max)}`,
      doubted > 0 && `${unbroken(duration(doubted * HOUR))} doubted but counted`,
      leftOut > 0 && `${unbroken(duration(leftOut * HOUR))} left out`,
    ].filter(Boolean).join(" · "));
  });
  return [...used, ...effluent];
}

const partial = (/** @type {Figures} */ day) => day.measured_hours < 22;

function draw() {
  if (!report) return;
  const { total, strategies, days } = report, columns = columnsOf(report), keys = columns.map((c) => c.key);
  redraw(picker, keys, () => columns.map((c) => h("option", { value: c.key }, `${c.label}, ${c.unit}`)));
  fill(tiles, summary(columns, total));
  fill(byStrategy, table(["Strategy", "Time"], (f) => [f.strategy, duration(f.hours * HOUR)], columns.filter((c) => c.brief), strategies));
  fill(byDay, table(["Day", "Strategy"], (f) => [dayLabel(f.date) + (partial(f) ? ` (${duration(f.measured_hours * HOUR)})` : ""), f.strategy], columns, [...days].reverse()));
  const column = columns.find((c) => c.key === picker.value);
  fill(chart, dayBars(days.map((day) => ({ date: day.date, value: column?.of(day) ?? null, strategy: day.strategy, partial: partial(day) })),
    { label: column?.label ?? "", unit: column?.unit ?? "", limit: column?.limit, strategies: strategies.map((s) => s.strategy), width: Math.max(chart.clientWidth, 240) }));
}

/** @param {string} days */
function choose(days) {
  const query = new URLSearchParams({ days, ...(until.value && { until: until.value }) });
  history.replaceState(null, "", `?${query}`);
  for (const button of $$("[data-days]")) button.setAttribute("aria-pressed", String(button.dataset.days === days));
  for (const link of $$("[data-format]")) link.setAttribute("href", `/api/v1/${path}/export?${query}&format=${link.dataset.format}&units=${boot.units}`);
  polling?.stop();
  polling = poll(`${path}?${query}`, (data) => {
    report = data;
    draw();
  }, { every: 10_000, element: [tiles, chart, byStrategy, byDay] });
}

/** @param {Limit} limit */
function limitRow({ label, unit, min, max, value, violated, permit }) {
  const { to } = shown(unit);
  return h("tr", null, h("th", { scope: "row" }, label),
    h("td", { class: "num" }, violated ? h("span", { class: `chip ${permit ? "medium" : "low"}` }, quantity(value, unit)) : quantity(value, unit)),
    h("td", { class: "num muted" }, min > 0 ? `${plain(to(min))}–${plain(to(max))}` : `≤ ${plain(to(max))}`));
}

poll(`${path}/limits`, (data) => {
  const first = limits.length === 0;
  limits = data.limits;
  redraw($("#energy-limits"), limits, () => limits.length > 0 && h("table", { class: "energy-table" },
    h("thead", null, h("tr", null, h("th", { scope: "col" }, "Constraint"), ["Now", "Limit"].map((text) => h("th", { scope: "col", class: "num" }, text)))),
    h("tbody", null, limits.map(limitRow))));
  if (first && limits.length > 0) draw();
}, { element: $("#energy-limits") });

const asked = () => new URLSearchParams(location.search);
const askedDays = () => $$("[data-days]").find((button) => button.dataset.days === asked().get("days"))?.dataset.days ?? "30";
until.value = asked().get("until") ?? "";
for (const button of $$("[data-days]")) button.addEventListener("click", () => choose(button.dataset.days ?? "30"));
until.addEventListener("change", () => choose(askedDays()));
picker.addEventListener("change", draw);
addEventListener("resize", draw);
for (const element of $$("[data-advice]")) followLine(element);
choose(askedDays());
