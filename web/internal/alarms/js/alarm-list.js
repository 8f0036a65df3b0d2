// The alarm list, and the lists of what is kept off it.
import { poll } from "/static/js/api.js";
import { boot } from "/static/js/boot.js";
import { $, fill, h, redraw, setText } from "/static/js/dom.js";
import { topic } from "/static/js/link.js";
import { liveRows, matches, when } from "/static/js/table.js";
import { onHorn, switchHorn } from "./alarm-horn.js";
import { acknowledgeAll, actionsOf, dotted, isWaiting, limitOf, linksOf, mayHandle, messageButton, priorityChip, stateOf, valueOf, words } from "./alarm-parts.js";

/** @import { Alarm, Feed } from "./alarm-parts.js" */

const MAX_ROWS = 500;
/** @type {Record<string, {label: string, states: string[], none: string}>} */
const VIEWS = {
  listed: { label: "Current", states: ["unacknowledged", "returned", "acknowledged"], none: "No alarm is active or waiting." },
  shelved: { label: "Shelved", states: ["shelved"], none: "No alarm is shelved, and no instrument is on hold." },
  suppressed: { label: "Suppressed", states: ["suppressed"], none: "No alarm is suppressed by design." },
  "out-of-service": { label: "Out of service", states: ["out-of-service"], none: "No alarm or instrument is out of service." },
  all: { label: "All defined", states: [], none: "The plant file defines no alarm, and none has occurred." },
};

const place = liveRows($("#alarm-rows"), (/** @type {Alarm} */ alarm) => alarm.key, 5, drawRow);
const note = $("#alarm-note"), acknowledgeShown = $("#acknowledge-shown");
/** @type {HTMLInputElement} */
const filter = $("#alarm-filter");
/** @type {HTMLInputElement} */
const hornSwitch = $("#horn-switch");

/** @type {Record<string, Alarm[] | undefined>} */
const sources = {};
/** @type {Record<string, number>} */
let counts = {};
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
  const matching = inView.filter((alarm) => matches(`${alarm.message} ${alarm.tag} ${words(alarm.kind)} ${alarm.priority}`, filter.value));
  const shown = matching.slice(0, MAX_ROWS);
  place(shown);

  const beyond = view === "all" ? matching.length - shown.length : countOf(view) - inView.length;
  note.hidden = !source || (shown.length > 0 && beyond <= 0);
  setText(note, beyond > 0 ? `${beyond} more are not shown.` : inView.length > 0 ? "No alarm matches the filter." : VIEWS[view].none);
  const waiting = shown.filter((alarm) => isWaiting(alarm) && mayHandle(alarm));
  // It keeps its place, so that the rows do not move as an alarm comes and goes.
  acknowledgeShown.toggleAttribute("disabled", waiting.length === 0);
  acknowledgeShown.onclick = () => acknowledgeAll(waiting);
}

/**
 * @param {HTMLTableRowElement} row
 * @param {Alarm} alarm
 */
function drawRow(row, alarm) {
  row.dataset.state = alarm.state;
  const [priority, message, raised, state, actions] = row.cells;
  const [stateText, detail] = stateOf(alarm);
  const figures = [alarm.state !== "normal" && valueOf(alarm), limitOf(alarm) && `limit ${limitOf(alarm)}`].filter(Boolean).join(", ");
  const since = alarm.with_instrument ? "–" : when(alarm.raised_at), repeats = !alarm.with_instrument && (alarm.count ?? 0) > 1 && `${alarm.count} times`;
  message.className = state.className = "prose";
  redraw(priority, [alarm.priority, alarm.state], () => priorityChip(alarm));
  redraw(message, alarm, () => [messageButton(alarm), h("small", null, dotted([words(alarm.kind), ...linksOf(alarm), figures]))]);
  redraw(raised, [since, repeats], () => [since, repeats && h("small", null, repeats)]);
  redraw(state, [stateText, detail], () => [stateText, detail && h("small", null, detail)]);
  redraw(actions, alarm, () => actionsOf(alarm).filter(({ label }) => label !== "Out of service").map(({ label, run }) =>
    h("button", { type: "button", class: label === "Acknowledge" ? "small primary" : "small", onclick: () => run(alarm) }, label)));
}

function chooseView() {
  view = Object.hasOwn(VIEWS, location.hash.slice(1)) ? location.hash.slice(1) : "listed";
  everything?.stop();
  sources.all = undefined;
  everything = view !== "all" ? undefined : poll(`alarms?state=all&units=${boot.units}`, (data) => {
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
