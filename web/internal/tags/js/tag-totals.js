// The totals of a flow, a power or a meter, on its tag's page.
import { get, messageOf, poll } from "/static/js/api.js";
import { boot } from "/static/js/boot.js";
import { $, fill, h, redraw } from "/static/js/dom.js";
import { dayLabel, number, unitLabel } from "/static/js/format.js";

/** @typedef {{period: string, amount: number | null, measured: number, notes: string[]}} Total */

/** @type {Record<string, string>} */
const PERIODS = { today: "Today so far", yesterday: "Yesterday", month: "This month so far", last_month: "Last month" };

const card = $("#tag-totals");
const path = `tags/${encodeURIComponent(card.dataset.name ?? "")}/totals?units=${boot.units}`;

/** @param {string} label @param {Total} total @param {string} unit */
function row(label, { amount, measured, notes }, unit) {
  const decimals = [1000, 100].filter((step) => Math.abs(amount ?? 0) < step).length;
  return [
    h("dt", null, label),
    h("dd", null,
      amount === null ? "Not measured" : h("strong", null, `${number(amount, decimals)} ${unitLabel(unit)}`),
      amount !== null && h("div", { class: "muted small" }, `${Math.floor(1000 * measured + 0.5) / 10} % measured`),
      notes.length > 0 && h("details", { class: "small" }, h("summary", null, "What the meter did"), notes.map((note) => h("p", null, note)))),
  ];
}

poll(path, (/** @type {{unit: string, totals: Total[]}} */ answer) => {
  redraw(card, answer, () => answer.totals.flatMap((total) => row(PERIODS[total.period] ?? "", total, answer.unit)));
}, { every: 30_000, element: card });

const form = /** @type {HTMLFormElement} */ ($("#tag-period"));
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const fields = new FormData(form), from = String(fields.get("from")), to = String(fields.get("to"));
  try {
    const { unit, totals } = await get(`${path}&from=${from}&to=${to}`);
    fill($("#tag-period-total"), row([from, to].map((day) => `${dayLabel(day)} ${day.slice(0, 4)}`).join(" to "), totals[0], unit));
  } catch (error) {
    fill($("#tag-period-total"), h("dt", null, "No total"), h("dd", null, messageOf(error)));
  }
});
