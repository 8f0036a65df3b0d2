// The alarm banner on every page, the short lists in [data-top-alarms], and the
// marks on values that are in alarm.
import { $, $$, fill, h, icon, redraw } from "/static/js/dom.js";
import { onLink, topic } from "/static/js/link.js";
import { when } from "/static/js/table.js";
import { callFor, onHorn, silence, switchHorn } from "./alarm-horn.js";
import { PRIORITIES, acknowledge, endedChip, isWaiting, mayHandle, messageButton, priorityChip, stateOf } from "./alarm-parts.js";

/** @import { Alarm, Feed } from "./alarm-parts.js" */

const TOP_COUNT = 5;
// A page that has lost the server shows no new alarm, which after this long is worth the horn.
const LOST_FOR = 30_000;

const banner = $("#alarm-banner");
const latest = h("div", { class: "alarm-latest", role: "status" }, h("span", { class: "muted" }, "Waiting for the server"));
const counts = h("a", { class: "alarm-counts", href: "/alarms" });
const horn = h("span");
const action = h("span");
fill(banner, latest, counts, horn, action);

/** @type {Alarm[]} */
let alarms = [];
let lostTimer = 0;

topic("alarms", (/** @type {Feed} */ feed) => {
  alarms = feed.alarms;
  const [first] = alarms;
  banner.dataset.priority = first?.state === "unacknowledged" ? first.priority : "";
  redraw(latest, first, () => (first
    ? [priorityChip(first), endedChip(first), h("time", { class: "muted" }, when(first.raised_at)), messageButton(first), h("span", { class: "alarm-state muted" }, stateOf(first)[0])]
    : h("span", { class: "muted" }, icon("alarm"), " No alarms")));
  redraw(counts, [feed.by_state, feed.by_priority], () => summary(feed));
  redraw(action, first, () => first && isWaiting(first) && mayHandle(first)
    && h("button", { type: "button", class: "small primary", onclick: () => acknowledge(first) }, "Acknowledge"));
  for (const element of $$("[data-top-alarms]")) showTop(element);
  markValues();
  callFor(waiting());
});

const waiting = () => PRIORITIES.flatMap((priority) => alarms.filter((alarm) => alarm.priority === priority && isWaiting(alarm)));

/** @param {Feed} feed */
function summary({ by_state: states, by_priority: priorities }) {
  /** @type {[number | undefined, string][]} */
  const notes = [[(states.unacknowledged ?? 0) + (states.returned ?? 0), "unacknowledged"], [states.shelved, "shelved"], [states["out-of-service"], "out of service"]];
  return [
    h("span", { class: "sr-only" }, "Alarm list"),
    ...PRIORITIES.map((priority) => priorities[priority] > 0
      && h("span", { class: `chip ${priority}`, title: `${priority} priority` }, priorities[priority], h("span", { class: "sr-only" }, priority))),
    h("span", { class: "alarm-notes" }, notes.filter(([count]) => count).map((note) => note.join(" ")).join(" · ")),
  ];
}

/** @param {HTMLElement} element its attribute may name the tags to show alarms of */
function showTop(element) {
  const tags = element.dataset.topAlarms?.split(" ").filter(Boolean) ?? [];
  const mine = alarms.filter((alarm) => tags.length === 0 || tags.includes(alarm.tag));
  const top = mine.slice(0, TOP_COUNT);
  redraw(element, [top, mine.length], () => (top.length === 0 ? h("p", { class: "empty" }, "No alarms") : [
    h("ul", { class: "top-alarms" }, top.map((alarm, i) => h("li", null,
      h("div", { class: "row" }, priorityChip(alarm), endedChip(alarm), h("time", { class: "muted small" }, when(alarm.raised_at))),
      messageButton(alarm), i === 0 && alarm.active && alarm.response && h("p", { class: "small" }, alarm.response)))),
    mine.length > top.length && h("a", { href: "/alarms" }, "More alarms"),
  ]));
}

function markValues() {
  const worst = new Map(PRIORITIES.toReversed().flatMap((priority) =>
    alarms.filter((alarm) => alarm.active && alarm.priority === priority).map((alarm) => [alarm.tag, priority])));
  for (const element of $$(worst.size > 0 ? "a.value[data-tag]" : "[data-alarm]")) {
    const priority = worst.get(element.dataset.tag ?? "");
    if (!priority) delete element.dataset.alarm;
    else if (element.dataset.alarm !== priority) element.dataset.alarm = priority;
  }
}
// Pages add values as they go.
setInterval(markValues, 1000);

onHorn((state) => {
  banner.dataset.horn = state;
  const button = (/** @type {string} */ label, /** @type {string} */ title, /** @type {() => void} */ onclick) =>
    h("button", { type: "button", class: "small", title, "aria-label": label, onclick }, icon("mute"), h("span", null, label));
  redraw(horn, state, () => ({
    quiet: null,
    sounding: button("Silence", "Stop the horn without acknowledging", silence),
    blocked: button("Allow sound", "The browser plays no sound until you click", () => {}),
    silenced: h("span", { class: "muted", title: "The horn is silenced until the next alarm" }, icon("mute")),
    off: button("Horn is off", "Switch the horn on", () => switchHorn(true)),
  })[state]);
});

onLink((state) => {
  if (state === "live") {
    clearTimeout(lostTimer);
    lostTimer = 0;
    callFor(waiting());
  } else {
    lostTimer ||= setTimeout(() => callFor([...waiting(), { id: `lost-${Date.now()}`, priority: "medium" }]), LOST_FOR);
  }
});
