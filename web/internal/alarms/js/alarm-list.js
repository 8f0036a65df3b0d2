// The alarm list, and the lists of what is kept off it.
import { poll } from "/static/js/api.js";
import { $, fill, h, redraw, setText } from "/static/js/dom.js";
import { quantity } from "/static/js/format.js";
import { topic } from "/static/js/link.js";
import { tagLink, when } from "/static/js/table.js";
import { onHorn, switchHorn } from "./alarm-horn.js";
import { acknowledgeAll, actionsOf, isWaiting, limitOf, mayHandle, messageButton, priorityChip, stateOf, words } from "./alarm-parts.js";

/** @import { Alarm, Feed } from "./alarm-parts.js" */

const MAX_ROWS = 500;
/** @type {Record<string, {label: string, states: string[], none: string}>} */
const VIEWS = {
  listed: { label: "Current", states: ["unacknowledged", "returned", "acknowledged"], none: "No alarm is active or waiting." },
  shelved: { label: "Shelved", states: ["shelved"], none: "No alarm is shelved." },
  suppressed: { label: "Suppressed", states: ["suppressed"], none: "No alarm is suppressed by design." },
  "out-of-service": { label: "Out of service", states: ["out-of-service"], none: "No alarm is out of service." },
  all: { label: "All defined", states: [], none: "The plant file defines no alarm, and none has occurred." },
};

const body = $("#alarm-rows"), note = $("#alarm-note"), acknowledgeShown = $("#acknowledge-shown");
/** @type {HTMLInputElement} */
const filter = $("#alarm-filter");
/** @type {HTMLInputElement} */
const hornSwitch = $("#horn-switch");

/** @type {Record<string, Alarm[] | undefined>} */
const sources = {};
/** @type {Record<string, number>} */
let counts = {};
/** @type {Map<string, HTMLTableRowElement>} */
let rows = new Map();
/** @type {ReturnType<typeof poll> | undefined} */
let everything;
let view = "listed";

const buttons = Object.keys(VIEWS).map((name) => h("button", { type: "button", "data-view": name, onclick: () => (location.hash = name) }));
fill($("#alarm-views"), buttons);

/** @param {string} name */
const countOf = (name) => VIEWS[name].states.reduce((sum, state) => sum + (counts[state] ?? 0), 0);

function draw() {
  for (const button of buttons) {
    const name = button.dataset.view ?? "";
    setText(button, countOf(name) ? `${VIEWS[name].label} (${countOf(name)})` : VIEWS[name].label);
    button.ariaPressed = String(name === view);
  }
  const source = sources[view === "listed" || view === "all" ? view : "hidden"];
  const inView = (source ?? []).filter((alarm) => view === "all" || VIEWS[view].states.includes(alarm.state));
  const wanted = filter.value.toLowerCase().split(" ");
  const matching = inView.filter((alarm) => wanted.every((word) => `${alarm.message} ${alarm.tag} ${alarm.kind} ${alarm.priority}`.toLowerCase().includes(word)));
  const shown = matching.slice(0, MAX_ROWS);
  place(shown);

  const beyond = view === "all" ? matching.length - shown.length : countOf(view) - inView.length;
  note.hidden = !source || (shown.length > 0 && beyond <= 0);
  setText(note, beyond > 0 ? `${beyond} more are not shown.` : inView.length > 0 ? "No alarm matches the filter." : VIEWS[view].none);
  const waiting = shown.filter((alarm) => isWaiting(alarm) && mayHandle(alarm));
  acknowledgeShown.hidden = waiting.length === 0;
  acknowledgeShown.onclick = () => acknowledgeAll(waiting);
}

/**
 * Rows and cells that have not changed stay in place, and so keep the focus.
 * @param {Alarm[]} alarms
 */
function place(alarms) {
  const before = rows;
  rows = new Map(alarms.map(({ key }) => [key, before.get(key) ?? h("tr", { "data-key": key }, [0, 1, 2, 3, 4].map(() => h("td")))]));
  for (const [key, row] of before) if (!rows.has(key)) row.remove();
  for (const [i, alarm] of alarms.entries()) {
    const row = /** @type {HTMLTableRowElement} */ (rows.get(alarm.key));
    if (body.children[i] !== row) body.insertBefore(row, body.children[i] ?? null);
    drawRow(row, alarm);
  }
}

/**
 * @param {HTMLTableRowElement} row
 * @param {Alarm} alarm
 */
function drawRow(row, alarm) {
  row.dataset.state = alarm.state;
  const [priority, message, raised, state, actions] = row.cells;
  const [stateText, detail] = stateOf(alarm);
  const figures = [alarm.value !== undefined && alarm.state !== "normal" && quantity(alarm.value, alarm.unit), limitOf(alarm) && `limit ${limitOf(alarm)}`];
  const about = [words(alarm.kind), alarm.tag && tagLink(alarm.tag), figures.filter(Boolean).join(", ")].filter(Boolean);
  redraw(priority, [alarm.priority, alarm.state], () => priorityChip(alarm));
  redraw(message, alarm, () => [messageButton(alarm), h("small", null, about.flatMap((part, i) => (i ? [" · ", part] : [part])))]);
  redraw(raised, [when(alarm.raised_at), alarm.count], () => [when(alarm.raised_at), (alarm.count ?? 0) > 1 && h("small", null, `${alarm.count} times`)]);
  redraw(state, [stateText, detail], () => [stateText, detail && h("small", null, detail)]);
  redraw(actions, alarm, () => actionsOf(alarm).filter(({ label }) => label !== "Out of service").map(({ label, run }) =>
    h("button", { type: "button", class: label === "Acknowledge" ? "small primary" : "small", onclick: () => run(alarm) }, label)));
}

function chooseView() {
  view = Object.hasOwn(VIEWS, location.hash.slice(1)) ? location.hash.slice(1) : "listed";
  everything?.stop();
  sources.all = undefined;
  everything = view !== "all" ? undefined : poll("alarms?state=all", (data) => {
    sources.all = data.alarms;
    draw();
  }, { every: 2000 });
  draw();
}

for (const [name, source] of [["alarms", "listed"], ["alarms-hidden", "hidden"]]) {
  topic(name, (/** @type {Feed} */ feed) => {
    sources[source] = feed.alarms;
    counts = feed.by_state;
    draw();
  });
}
addEventListener("hashchange", chooseView);
filter.addEventListener("input", draw);
hornSwitch.addEventListener("change", () => switchHorn(hornSwitch.checked));
onHorn((state) => (hornSwitch.checked = state !== "off"));
chooseView();
