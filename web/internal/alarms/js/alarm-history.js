// The searchable history of alarm events. The address holds the search, so it can be shared.
import { get, messageOf } from "/static/js/api.js";
import { boot } from "/static/js/boot.js";
import { $, $$, fill, h, icon, setText } from "/static/js/dom.js";
import { dateTime, fromInput, quantity, toInput, withUnitLabels } from "/static/js/format.js";
import { topic } from "/static/js/link.js";
import { dotted, linksOf, priorityChip, words } from "./alarm-parts.js";

/** @import { Priority } from "./alarm-parts.js" */
/**
 * @typedef {{seq: number, time: string, type: string, priority: Priority, message: string, key: string, kind: string, tag: string,
 *   value?: number, unit?: string, actor?: string, comment?: string}} AlarmEvent
 */

const body = $("#event-rows"), note = $("#event-note"), older = $("#event-older");
/** @type {HTMLInputElement[]} */
const inputs = $$("#event-filter [name]");
const search = new URLSearchParams(location.search);
search.delete("units");
let turn = 0, timer = 0, next = 0, newest = 0, paged = false;

/** @param {AlarmEvent} event */
const row = (event) => h("tr", null,
  h("td", { class: "when" }, dateTime(event.time, true)),
  h("td", null, priorityChip({ priority: event.priority, state: event.type === "raised" ? undefined : "normal" })),
  h("td", { class: "prose" }, withUnitLabels(event.message), h("small", null, dotted([...linksOf(event), event.value !== undefined && quantity(event.value, event.unit)]))),
  h("td", { class: "prose" }, event.type === "raised" ? h("strong", null, "Raised") : words(event.type), event.actor && ` by ${event.actor}`,
    event.comment && h("small", null, event.comment)));

/** @param {"search" | "older" | "refresh"} why */
async function load(why) {
  const mine = ++turn;
  try {
    const page = await get(`alarms/history?${search}&units=${boot.units}${why === "older" ? `&before=${next}` : ""}`);
    if (mine !== turn || (why === "refresh" && page.events[0]?.seq === newest)) return;
    paged = why === "older";
    if (paged) body.append(...page.events.map(row));
    else fill(body, page.events.map(row));
    newest = paged ? newest : page.events[0]?.seq;
    next = page.next ?? 0;
    setText(note, body.children.length > 0 ? "" : "No event matches.");
  } catch (error) {
    if (mine !== turn) return;
    if (why === "search") fill(body);
    newest = 0;
    setText(note, messageOf(error));
  }
  note.hidden = !note.textContent;
  older.hidden = !next || body.children.length === 0;
}

function apply() {
  clearTimeout(timer);
  timer = newest = 0;
  paged = false;
  for (const { name, type, value } of inputs) {
    const instant = type === "datetime-local" && fromInput(value);
    if (!value.trim() || Number.isNaN(instant)) search.delete(name);
    else search.set(name, instant === false ? value.trim() : new Date(instant).toISOString());
  }
  history.replaceState(null, "", `${location.pathname}${search.size > 0 ? `?${search}` : ""}`);
  for (const link of $$("[data-export]")) link.setAttribute("href", `/api/v1/alarms/history/export?${search}&units=${boot.units}&format=${link.dataset.export}`);
  fill($("#event-scope"), ["key", "tag"].map((name) => search.has(name) && h("button", {
    type: "button", class: "small", title: "Show every alarm",
    onclick() {
      search.delete(name);
      apply();
    },
  }, name === "key" ? "Only this alarm" : `Only ${search.get(name)}`, icon("close"))));
  load("search");
}

for (const input of inputs) {
  const given = search.get(input.name) ?? "";
  if (input.type !== "datetime-local") input.value = given;
  else if (!Number.isNaN(Date.parse(given))) input.value = toInput(given);
}
$("#event-filter").addEventListener("submit", (event) => event.preventDefault());
$("#event-filter").addEventListener("input", () => {
  clearTimeout(timer);
  timer = setTimeout(apply, 250);
});
older.addEventListener("click", () => load("older"));
apply();

// New events appear by themselves, unless the reader has gone back in time.
topic("alarms", () => {
  timer ||= setTimeout(() => {
    timer = 0;
    if (!paged) load("refresh");
  }, 1000);
});
