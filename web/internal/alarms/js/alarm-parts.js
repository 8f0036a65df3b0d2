// What the alarm banner and pages share: wording, small views and the dialogs that act.
import { post } from "/static/js/api.js";
import { can } from "/static/js/boot.js";
import { confirm, openDialog, toast } from "/static/js/dialog.js";
import { h } from "/static/js/dom.js";
import { capital, dateTime, number, quantity, shown, time } from "/static/js/format.js";
import { now } from "/static/js/link.js";
import { tagLink, when } from "/static/js/table.js";

/** @import { Child } from "/static/js/dom.js" */
/** @typedef {"low" | "medium" | "high"} Priority */
/** @typedef {{by: string, reason: string, since: string, until?: string}} Hold */

/**
 * @typedef {object} Alarm
 * @property {string} id
 * @property {string} key
 * @property {string} kind
 * @property {string} tag
 * @property {Priority} priority
 * @property {string} message
 * @property {string} [cause]
 * @property {string} [consequence]
 * @property {string} [response]
 * @property {string} state
 * @property {boolean} active
 * @property {boolean} acknowledged
 * @property {boolean} [unverified]
 * @property {number} [count]
 * @property {string} [raised_at]
 * @property {string} [ended_at]
 * @property {string} [ending]
 * @property {string} [acknowledged_at]
 * @property {string} [acknowledged_by]
 * @property {string} [comment]
 * @property {number} [value]
 * @property {number} [limit]
 * @property {string} [unit]
 * @property {Hold} [shelf]
 * @property {Hold} [out_of_service]
 */

/** @typedef {{alarms: Alarm[], by_state: Record<string, number>, by_priority: Record<string, number>}} Feed */

/** @type {Priority[]} most urgent first */
export const PRIORITIES = ["high", "medium", "low"];
const SHELVES = [["15 min", "15 minutes"], ["1 h", "1 hour"], ["4 h", "4 hours"], ["8 h", "8 hours"], ["1 d", "1 day"], ["3 d", "3 days"], ["7 d", "7 days"]];

/** @param {Alarm} alarm */
export const isWaiting = (alarm) => alarm.state === "unacknowledged" || alarm.state === "returned";
/** @param {Alarm} alarm */
export const mayHandle = (alarm) => can(alarm.kind === "sensor-fault" ? "acknowledge-sensor" : "acknowledge");
/** @param {string} name "out-of-service" becomes "Out of service" */
export const words = (name) => capital(name.replaceAll("-", " "));
/** @param {string} key */
export const historyOf = (key) => `/alarms/history?key=${encodeURIComponent(key)}`;

/**
 * It flashes while the alarm is active and unacknowledged, and is hollow once it is over.
 * @param {{priority: Priority, state?: string}} alarm
 */
export const priorityChip = ({ priority, state }) => h("span", { class: `chip ${priority}`, "data-state": state }, capital(priority));

/**
 * @param {Alarm} alarm
 * @returns {[string, string]} the state, and who or why
 */
export function stateOf(alarm) {
  const hold = alarm.shelf ?? alarm.out_of_service;
  const blind = alarm.unverified ? "Its tag is not good, so it cannot clear" : "";
  if (hold) {
    const state = hold.until ? `Shelved until ${when(hold.until)}` : `Out of service since ${when(hold.since)}`;
    return [`${state}${alarm.active ? ", active" : ""}`, `${hold.by}: ${hold.reason}`];
  }
  switch (alarm.state) {
    case "unacknowledged": return ["Active, unacknowledged", blind];
    case "returned": return [`${words(alarm.ending ?? "cleared")} ${when(alarm.ended_at)}, unacknowledged`, ""];
    case "acknowledged": return [
      `Active, acknowledged by ${alarm.acknowledged_by} ${when(alarm.acknowledged_at)}`,
      [alarm.comment, blind].filter(Boolean).join(". "),
    ];
    case "suppressed": return ["Suppressed by design", ""];
    default: return ["Normal", blind];
  }
}

/** @param {Alarm} alarm */
export function limitOf(alarm) {
  if (alarm.limit === undefined) return "";
  // A deviation is a difference, which converts without the offset of a temperature scale.
  if (alarm.kind === "deviation") return `± ${difference(alarm.limit, alarm.unit)}`;
  return quantity(alarm.limit, alarm.unit);
}

/**
 * @param {number} value
 * @param {string} [unit]
 */
function difference(value, unit) {
  const { to, label } = shown(unit);
  return `${number(to(value) - to(0))} ${label}`.trim();
}

/** @param {Alarm} alarm */
function describe(alarm) {
  /** @type {[string, Child][]} */
  const facts = [
    ["State", stateOf(alarm).filter(Boolean).join(". ")],
    ["Raised", alarm.raised_at && dateTime(alarm.raised_at, true)],
    ["Repeats", (alarm.count ?? 0) > 1 && `${alarm.count} times without an acknowledgement`],
    ["Tag", alarm.tag && tagLink(alarm.tag)],
    ["Value then", alarm.value !== undefined && quantity(alarm.value, alarm.unit)],
    ["Limit", limitOf(alarm)],
    ["Cause", alarm.cause],
    ["If ignored", alarm.consequence],
    ["What to do", alarm.response && h("strong", null, alarm.response)],
  ];
  return [
    h("p", { class: "alarm-title" }, priorityChip(alarm), h("strong", null, alarm.message)),
    h("dl", { class: "facts" }, facts.flatMap(([name, value]) => (value ? [h("dt", null, name), h("dd", null, value)] : []))),
  ];
}

function commentField() {
  const input = h("input", { name: "comment", maxlength: 500, autocomplete: "off" });
  return { input, field: h("label", { class: "field" }, h("span", null, "Comment (optional)"), input) };
}

/**
 * Acknowledges the occurrence that the dialog shows, and no later one.
 * @param {Alarm} alarm
 */
export function acknowledge(alarm) {
  const { input, field } = commentField();
  return confirm({
    title: "Acknowledge this alarm?", body: [...describe(alarm), field], confirm: "Acknowledge",
    action: () => post(`alarms/${alarm.id}/ack`, { comment: input.value.trim() }),
  });
}

/** @param {Alarm[]} alarms */
export function acknowledgeAll(alarms) {
  const { input, field } = commentField();
  const list = h("ul", { class: "alarm-lines scrolling", tabindex: 0 }, alarms.map((alarm) => h("li", null, priorityChip(alarm), alarm.message)));
  return confirm({
    title: alarms.length === 1 ? "Acknowledge this alarm?" : `Acknowledge these ${alarms.length} alarms?`,
    body: [list, field], confirm: "Acknowledge",
    async action() {
      const { refused } = await post("alarms/ack", { ids: alarms.map(({ id }) => id), comment: input.value.trim() });
      const reasons = Object.values(refused);
      if (reasons.length > 0) toast(`${reasons.length} not acknowledged: ${reasons[0]}.`, "high");
    },
  });
}

/** @param {Alarm} alarm */
export function shelve(alarm) {
  const span = h("select", { name: "for" }, SHELVES.map(([value, label]) => h("option", { value, selected: value === "1 h" }, label)));
  return confirm({
    title: "Shelve this alarm?", reason: "required", confirm: "Shelve",
    body: [
      describe(alarm)[0],
      h("p", null, "It leaves the list, and nobody is told of it. If it is active when the time is up, it comes back unacknowledged."),
      h("label", { class: "field" }, h("span", null, "For"), span),
    ],
    action: (reason) => post(`alarms/${alarm.id}/shelve`, { for: span.value, reason }),
  });
}

/** @param {Alarm} alarm */
const takeOut = (alarm) => confirm({
  title: "Take this alarm out of service?", reason: "required", confirm: "Take out of service", danger: true,
  body: [describe(alarm)[0], h("p", null, "It stays silent until somebody returns it to service.")],
  action: (reason) => post(`alarms/${alarm.id}/out-of-service`, { reason }),
});

/**
 * @param {string} label
 * @param {string} path
 */
const restore = (label, path) => (/** @type {Alarm} */ alarm) => confirm({
  title: `${label}?`, reason: "optional", confirm: label, body: describe(alarm),
  action: (comment) => post(`alarms/${alarm.id}/${path}`, { comment }),
});

/**
 * What this person can do with an alarm, the usual first.
 * @param {Alarm} alarm
 * @returns {{label: string, run: (alarm: Alarm) => unknown}[]}
 */
export function actionsOf(alarm) {
  const handles = mayHandle(alarm), out = Boolean(alarm.out_of_service);
  return [
    { label: "Acknowledge", run: acknowledge, offered: handles && isWaiting(alarm) },
    { label: "Unshelve", run: restore("Unshelve", "unshelve"), offered: handles && Boolean(alarm.shelf) },
    { label: "Shelve", run: shelve, offered: handles && !out && !alarm.shelf },
    { label: "Return to service", run: restore("Return to service", "in-service"), offered: can("maintain") && out },
    { label: "Out of service", run: takeOut, offered: can("maintain") && !out },
  ].filter(({ offered }) => offered);
}

/** @param {Alarm} alarm */
export function showAlarm(alarm) {
  const buttons = actionsOf(alarm).reverse().map(({ label, run }) => h("button", {
    type: "button", class: label === "Acknowledge" ? "primary" : null,
    onclick() {
      dialog.close();
      run(alarm);
    },
  }, label));
  const dialog = openDialog(`${words(alarm.kind)} alarm, as of ${time(now(), true)}`,
    [...describe(alarm), h("footer", null, h("a", { class: "button", href: historyOf(alarm.key) }, "History"), buttons)]);
}

/** @param {Alarm} alarm the message, which opens the details */
export const messageButton = (alarm) => h("button", { type: "button", class: "alarm-message", onclick: () => showAlarm(alarm) }, alarm.message);
