// What the alarm banner and pages share: wording, small views and the dialogs that act.
import { get, post } from "/static/js/api.js";
import { can } from "/static/js/boot.js";
import { confirm, field, openDialog, spanChoice, toast } from "/static/js/dialog.js";
import { facts, h, redraw } from "/static/js/dom.js";
import { capital, dateTime, number, quantity, shown, time, unitOf, withUnitLabels } from "/static/js/format.js";
import { now, topic } from "/static/js/link.js";
import { when } from "/static/js/table.js";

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
 * @property {boolean} [with_instrument]
 */

/** @typedef {{alarms: Alarm[], by_state: Record<string, number>, by_priority: Record<string, number>}} Feed */

/** @type {Priority[]} most urgent first */
export const PRIORITIES = ["high", "medium", "low"];
const SHELVES = ["15 min", "1 h", "4 h", "8 h", "1 d", "3 d", "7 d"];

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
 * Where the cause of an alarm is looked into.
 * @param {{key: string, kind: string, tag: string, unverified?: boolean}} alarm
 */
export function linksOf({ key, kind, tag, unverified }) {
  const [group, name] = key.split("/"), link = (/** @type {string} */ href, /** @type {string} */ label) => h("a", { href }, label);
  return [
    tag && (kind === "sensor-fault" || unverified) && link(`/sensors/${encodeURIComponent(tag)}?or-tag`, "Instrument"),
    (group === "controller" || group === "runner") && link(`/controllers/${encodeURIComponent(name)}`, "Faceplate"),
    ["link", "historian", "disk"].includes(kind) && link("/diagnostics", "Diagnostics"),
    tag && link(`/tags/${encodeURIComponent(tag)}`, "Trend"),
  ].filter(Boolean);
}

/** @param {Child[]} parts */
export const dotted = (parts) => parts.filter(Boolean).flatMap((part, i) => (i ? [" · ", part] : [part]));

/**
 * @param {Alarm} alarm
 * @returns {[string, string]} the state, and who or why
 */
export function stateOf(alarm) {
  const hold = alarm.shelf ?? alarm.out_of_service;
  const blind = alarm.unverified ? "Its reading is not good, so it cannot clear" : "";
  if (hold) {
    const state = hold.until ? `${alarm.with_instrument ? "On hold" : "Shelved"} until ${when(hold.until)}` : `Out of service since ${when(hold.since)}`;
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

/**
 * In a short list, which has no room for the state, this tells an alarm that is over from one that is active.
 * @param {Alarm} alarm
 */
export const endedChip = (alarm) => alarm.state === "returned" && h("span", { class: "chip ended" }, words(alarm.ending ?? "cleared"));

/** @param {Alarm} alarm */
export const valueOf = ({ value, tag, unit }) => value !== undefined && quantity(value, unitOf(tag, unit));

/** @param {Alarm} alarm */
export function limitOf({ limit, kind, tag, unit }) {
  if (limit === undefined) return "";
  if (kind !== "deviation") return quantity(limit, unitOf(tag, unit));
  // A deviation is a difference, which converts without the offset of a temperature scale.
  const { to, label } = shown(unitOf(tag, unit));
  return `± ${number(to(limit) - to(0))} ${label}`.trim();
}

/** @param {Alarm} alarm */
const heading = (alarm) => h("p", { class: "alarm-title" }, priorityChip(alarm), h("strong", null, withUnitLabels(alarm.message)));

/** @param {Alarm} alarm */
const describe = (alarm) => [heading(alarm), h("dl", { class: "facts" }, facts([
  ["State", stateOf(alarm).filter(Boolean).join(". ")],
  ["Raised", !alarm.with_instrument && alarm.raised_at && dateTime(alarm.raised_at, true)],
  ["Repeats", (alarm.count ?? 0) > 1 && `${alarm.count} times without an acknowledgement`],
  ["Value then", valueOf(alarm)],
  ["Limit", limitOf(alarm)],
  ["Cause", alarm.cause && capital(withUnitLabels(alarm.cause))],
  [alarm.with_instrument ? "Meanwhile" : "If ignored", alarm.consequence && withUnitLabels(alarm.consequence)],
  ["What to do", alarm.response && h("strong", null, withUnitLabels(alarm.response))],
  ["See", linksOf(alarm).length > 0 && dotted(linksOf(alarm))],
]))];

const commentInput = () => h("input", { name: "comment", maxlength: 500, autocomplete: "off" });

/**
 * @param {Alarm[]} alarms
 * @param {string} comment
 * @returns {Promise<string[]>} why some were refused
 */
async function sendAcknowledgement(alarms, comment) {
  const { refused, earlier = {} } = await post("alarms/ack", { ids: alarms.map(({ id }) => id), comment });
  const others = [...new Set(Object.values(earlier))].join(" and ");
  if (others) toast(`Already acknowledged by ${others}.${comment && " Your comment is kept in the alarm history."}`, "info");
  return Object.values(refused);
}

/**
 * Acknowledges the occurrence that the dialog shows. It moves on to a later one only after saying so.
 * @param {Alarm} alarm
 */
export async function acknowledge(alarm) {
  const comment = commentInput(), details = h("div", { class: "stack" }, describe(alarm));
  let latest = alarm, following = false;
  const follow = () => redraw(details, (alarm = latest), () => describe(alarm));
  const stop = topic("alarms", (/** @type {Feed} */ feed) => {
    latest = feed.alarms.find(({ key }) => key === alarm.key) ?? latest;
    if (following || latest.id === alarm.id) follow();
  });
  await confirm({
    title: "Acknowledge this alarm?", body: [details, field("Comment (optional)", comment)], confirm: "Acknowledge",
    async action() {
      const [refusal] = await sendAcknowledgement([alarm], comment.value.trim());
      if (!refusal) return;
      following = true;
      follow();
      throw new Error(`${capital(refusal)}.`);
    },
  });
  stop();
}

/** @param {Alarm[]} alarms */
export function acknowledgeAll(alarms) {
  if (alarms.length === 1) return acknowledge(alarms[0]);
  const comment = commentInput();
  const list = h("ul", { class: "alarm-lines scrolling", tabindex: 0 }, alarms.map((alarm) => h("li", null, priorityChip(alarm), endedChip(alarm), alarm.message)));
  return confirm({
    title: `Acknowledge these ${alarms.length} alarms?`, body: [list, field("Comment (optional)", comment)], confirm: "Acknowledge",
    async action() {
      const refusals = await sendAcknowledgement(alarms, comment.value.trim());
      if (refusals.length === alarms.length) throw new Error(`None was acknowledged: ${refusals[0]}.`);
      if (refusals.length > 0) toast(`${refusals.length} not acknowledged: ${refusals[0]}.`, "high");
    },
  });
}

/**
 * Changes what keeps an alarm off the list, unless somebody has done so since the dialog opened.
 * @param {Alarm} alarm
 * @param {string} path
 * @param {object} body
 */
async function changeHold(alarm, path, body) {
  /** @type {Alarm} */
  const present = await get(`alarms/${alarm.id}`), holdOf = (/** @type {Alarm} */ a) => JSON.stringify(a.shelf ?? a.out_of_service);
  if (holdOf(present) !== holdOf(alarm)) throw new Error(`Nothing was changed, since its state is now: ${stateOf(present).filter(Boolean).join(". ")}`);
  await post(`alarms/${alarm.id}/${path}`, body);
}

/** @param {Alarm} alarm */
function shelve(alarm) {
  const span = spanChoice(SHELVES, "1 h");
  return confirm({
    title: "Shelve this alarm?", reason: "required", confirm: "Shelve",
    body: [
      heading(alarm),
      h("p", null, "It leaves the list, and nobody is told of it. If it is active when the time is up, it comes back unacknowledged."),
      field("For", span),
    ],
    action: (reason) => changeHold(alarm, "shelve", { for: span.value, reason }),
  });
}

/** @param {Alarm} alarm */
const takeOut = (alarm) => confirm({
  title: "Take this alarm out of service?", reason: "required", confirm: "Take out of service", danger: true,
  body: [heading(alarm), h("p", null, "It stays silent until somebody returns it to service.")],
  action: (reason) => changeHold(alarm, "out-of-service", { reason }),
});

/**
 * @param {string} label
 * @param {string} path
 */
const restore = (label, path) => (/** @type {Alarm} */ alarm) => confirm({
  title: `${label}?`, reason: "optional", confirm: label, body: describe(alarm), action: (comment) => changeHold(alarm, path, { comment }),
});

/**
 * What this person can do with an alarm, the usual first. A held instrument is released on its own page.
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
  ].filter(({ offered }) => offered && !alarm.with_instrument);
}

/** @param {Alarm} alarm */
function showAlarm(alarm) {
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
export const messageButton = (alarm) => h("button", { type: "button", class: "alarm-message", onclick: () => showAlarm(alarm) }, withUnitLabels(alarm.message));
