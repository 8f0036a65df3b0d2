// What the account and users pages share: the rows of a table of sessions.
import { del } from "/static/js/api.js";
import { confirm } from "/static/js/dialog.js";
import { h } from "/static/js/dom.js";
import { dateTime } from "/static/js/format.js";

/**
 * A session or a token.
 * @typedef {object} Credential
 * @property {number} id
 * @property {string} kind
 * @property {string} name
 * @property {string} role
 * @property {string} address
 * @property {string} created
 * @property {string} [expires]
 * @property {string} [last_used]
 */

/** @type {(label: string, time: string | undefined) => HTMLElement} the label shows on a phone */
export const timeCell = (label, time) => h("td", { class: time ? null : "muted", "data-label": label }, time ? dateTime(Date.parse(time)) : "never");

/**
 * @param {string} label
 * @param {string} subject tells a screen reader which row's button this is
 * @param {() => unknown} onclick
 */
export const rowButton = (label, subject, onclick) => h("button", { type: "button", class: "small", "aria-label": `${label}: ${subject}`, onclick }, label);

/**
 * @param {string} path
 * @param {string} reason
 */
export const deleteWithReason = (path, reason) => del(`${path}?${new URLSearchParams({ reason })}`);

/**
 * @param {Credential[]} sessions
 * @param {number} current the ID of this browser's own
 * @param {string} path under which each is deleted
 * @param {() => void} refresh
 */
export function sessionRows(sessions, current, path, refresh) {
  /** @param {Credential} session */
  async function end(session) {
    const ended = await confirm({
      title: `End this session of ${session.name}?`,
      body: `The pages open at ${session.address} stop showing the plant and its alarms until someone logs in there again.`,
      reason: "optional", confirm: "End the session", danger: true,
      action: (reason) => deleteWithReason(`${path}/${session.id}`, reason),
    });
    if (ended) refresh();
  }
  return sessions.map((session) => h("tr", null,
    h("th", { scope: "row", class: "prose" }, session.name),
    h("td", null, session.kind === "wall" ? "wall display" : session.role),
    h("td", null, session.address),
    timeCell("Since", session.created),
    timeCell("Expires", session.expires),
    h("td", null, session.id === current ? h("span", { class: "chip" }, "this browser") : rowButton("End", session.name, () => end(session)))));
}
