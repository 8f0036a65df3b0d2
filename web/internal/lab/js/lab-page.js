// The lab's page: results by sample and analysis.
import { get, messageOf } from "/static/js/api.js";
import { boot, can } from "/static/js/boot.js";
import { $, fill, h, redraw } from "/static/js/dom.js";
import { DAY, WEEKDAYS, date, shown, time, wall } from "/static/js/format.js";
import { rfc3339 } from "/static/js/history.js";
import { isLive, now } from "/static/js/link.js";
import { offerEntry } from "./lab-form.js";
import { resultButton } from "./lab-result.js";
import { titleOf } from "./lab-value.js";

/** @import { LabTag, Result } from "./lab-value.js" */

const SPANS = { "30 days": 30 * DAY, "90 days": 90 * DAY, Year: 365 * DAY };
const list = $("#lab-results");
let span = SPANS["30 days"], back = 0, asked = 0;

const showTags = can("enter-lab") ? offerEntry($("#lab-form"), (sampled) => {
  back = Math.max(Math.floor((now() - sampled) / span), 0);
  load();
}) : undefined;

async function load() {
  const turn = ++asked, to = now() - back * span, from = to - span;
  const period = new URLSearchParams(back ? { from: rfc3339(from), to: rfc3339(to) } : { from: rfc3339(from) });
  $("#lab-period").textContent = `${date(from)} to ${date(to)}`;
  for (const format of ["csv", "xlsx"]) $(`#lab-${format}`).setAttribute("href", `/api/v1/lab/results/export?${period}&format=${format}&units=${boot.units}`);
  $("#lab-later").toggleAttribute("disabled", back === 0);
  for (const [length, button] of spanButtons) button.setAttribute("aria-pressed", String(length === span));
  try {
    const { tags } = await get("lab/tags");
    showTags?.(tags);
    const { results } = await get(`lab/results?${period}`);
    if (turn === asked) redraw(list, [tags, results], () => table(tags, results));
  } catch (error) {
    if (turn === asked) redraw(list, messageOf(error), () => h("p", { class: "empty error" }, messageOf(error)));
  }
  list.removeAttribute("aria-busy");
}

/** @type {(tags: LabTag[], results: Result[]) => HTMLElement} */
function table(tags, results) {
  if (results.length === 0) return h("p", { class: "empty" }, "No results in this period.");
  /** @type {Map<string, Map<string, Result>>} */
  const samples = new Map();
  for (const result of results) samples.set(result.time, (samples.get(result.time) ?? new Map()).set(result.tag, result));
  return h("table", null,
    h("thead", null, h("tr", null, h("th", { scope: "col" }, "Sample taken"), tags.map(heading))),
    h("tbody", null, [...samples].map(([at, byTag]) => h("tr", null,
      h("th", { scope: "row", class: "nowrap" }, `${WEEKDAYS[wall(at).getUTCDay()]} ${date(at, false)} `, h("span", { class: "muted" }, time(at))),
      tags.map((tag) => h("td", { class: "num" }, resultButton(tag, byTag.get(tag.name), load)))))));
}

/** @param {LabTag} tag */
function heading(tag) {
  const trend = new URLSearchParams({ tags: [...tag.probes, tag.name].join(","), span: String(SPANS["90 days"] / 1000) });
  return h("th", { scope: "col", class: "num" }, h("a", { href: `/trends?${trend}`, title: "Its trend" }, titleOf(tag)), h("small", null, shown(tag.unit).label));
}

/** @type {(length: number, periodsBack: number) => void} */
function show(length, periodsBack) {
  [span, back] = [length, periodsBack];
  load();
}

const spanButtons = new Map(Object.entries(SPANS).map(([label, length]) => [length, h("button", { type: "button", onclick: () => show(length, 0) }, label)]));
fill($("#lab-spans"), [...spanButtons.values()]);
$("#lab-earlier").addEventListener("click", () => show(span, back + 1));
$("#lab-later").addEventListener("click", () => show(span, back - 1));
load();
setInterval(() => isLive() && !document.hidden && load(), 15_000);
