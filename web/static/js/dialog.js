// Confirmations, dialogs, the sending of forms, and toasts.
import { messageOf } from "./api.js";
import { $, $$, h, icon } from "./dom.js";

/** @import { Child } from "./dom.js" */

let dialogs = 0;
/** @type {Element | null} */
let lastClicked = null;

// A double click neither confirms twice nor presses what its first click brought under the pointer.
addEventListener("click", (event) => {
  const clicked = event.target instanceof Element ? event.target.closest("button, a") : null;
  if (event.detail > 1 && clicked && (clicked !== lastClicked || clicked.matches(".primary, .danger"))) {
    event.preventDefault();
    event.stopImmediatePropagation();
  }
  lastClicked = clicked;
}, true);

// Nor does an Enter key that is held down confirm the dialog that it opened.
addEventListener("keydown", (event) => event.key === "Enter" && event.repeat && !(event.target instanceof HTMLTextAreaElement) && event.preventDefault(), true);

/**
 * Opens a modal dialog, in place of one with the same title. It removes itself on closing.
 * @param {string} title
 * @param {Child | Child[]} content
 * @param {{large?: boolean}} [options]
 */
export function openDialog(title, content, { large = false } = {}) {
  for (const open of /** @type {HTMLDialogElement[]} */ ($$("dialog[open]"))) if (open.querySelector("h2")?.textContent === title) open.close();
  const id = `dialog-title-${++dialogs}`;
  const close = h("button", { type: "button", class: "quiet small icon-only", "aria-label": "Close", onclick: () => dialog.close() }, icon("close"));
  const dialog = h("dialog", { class: large ? "large" : null, "aria-labelledby": id, onclose: () => dialog.remove() },
    h("div", { class: "stack" }, h("div", { class: "row" }, h("h2", { id, class: "grow" }, title), close), content));
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * Sends a form, one submission at a time. If send throws, the message is shown in
 * the form's [role=alert], and what was typed stays.
 * @param {HTMLFormElement} form
 * @param {() => unknown} send
 */
export function onSubmit(form, send) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.ariaBusy === "true" || form.closest("dialog:not([open])")) return;
    const problem = $$("[role=alert]", form).at(-1);
    form.ariaBusy = "true";
    if (problem) problem.hidden = true;
    try {
      await send();
    } catch (error) {
      if (problem?.isConnected) Object.assign(problem, { textContent: messageOf(error), hidden: false }).scrollIntoView({ block: "nearest" });
      else toastError(error);
    }
    form.ariaBusy = null;
  });
}

/**
 * A form control with its label.
 * @param {string} label
 * @param {Element} control
 * @param {string} [help]
 */
export const field = (label, control, help) => h("label", { class: "field" }, h("span", null, label), control, help && h("small", null, help));

/**
 * A choice of a length of time, whose value the API reads.
 * @param {string[]} spans such as "15 min", "1 h" and "3 d"
 * @param {string} usual
 */
export function spanChoice(spans, usual) {
  /** @type {Record<string, string>} */
  const names = { min: "minute", h: "hour", d: "day" };
  return h("select", { name: "for" }, spans.map((value) => {
    const [count, unit] = value.split(" ");
    return h("option", { value, selected: value === usual }, `${count} ${names[unit]}${count === "1" ? "" : "s"}`);
  }));
}

/**
 * @typedef {object} Confirmation
 * @property {string} title a question: "Change the set-point?"
 * @property {Child | Child[]} [body] the consequence, or fields to fill in
 * @property {{label: string, from: string, to: string}[]} [changes]
 * @property {Child[]} [extras] shown under the changes
 * @property {"optional" | "required"} [reason] asks for one
 * @property {string} [confirm] the button's label
 * @property {boolean} [danger]
 * @property {boolean} [large]
 * @property {Promise<unknown>} [ready] it cannot be confirmed until this has settled, such as a forecast that must be seen
 * @property {(reason: string) => unknown} [action] awaited on confirming; if it throws,
 *   the dialog stays open with the message and what was typed
 */

/**
 * Asks before acting. Resolves to {reason} once done, or to null if cancelled.
 * @param {Confirmation} options
 * @returns {Promise<{reason: string} | null>}
 */
export function confirm({ title, body, changes, extras, reason, confirm: label = "Confirm", danger, large, ready, action }) {
  const why = h("input", { name: "reason", maxlength: 500, autocomplete: "off", required: reason === "required" });
  const accept = h("button", { type: "submit", class: danger ? "danger" : "primary", disabled: Boolean(ready) }, label);
  const cancel = h("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
  const form = h("form", { class: "stack" },
    typeof body === "string" ? h("p", null, body) : body,
    changes && changeTable(changes),
    extras,
    reason && field(reason === "required" ? "Reason" : "Reason (optional)", why),
    h("p", { class: "notice high", role: "alert", hidden: true }),
    h("footer", null, cancel, accept));
  const dialog = openDialog(title, form, { large });
  // With nothing to type, the focus starts on Cancel, so that a stray Enter does nothing.
  /** @type {HTMLElement} */ (form.querySelector("[autofocus]") ?? form.querySelector("input, select:not(.trend *), textarea") ?? cancel).focus();
  ready?.catch(() => {}).then(() => (accept.disabled = false));

  return new Promise((resolve) => {
    // Escape does not call back a request, so the answer waits for it.
    let sending = Promise.resolve();
    dialog.addEventListener("close", () => sending.catch(() => {}).then(() => resolve(null)));
    async function send() {
      cancel.disabled = true;
      try {
        await action?.(why.value.trim());
      } finally {
        cancel.disabled = false;
      }
      resolve({ reason: why.value.trim() });
      dialog.close();
    }
    onSubmit(form, () => (sending = send()));
  });
}

/** @param {{label: string, from: string, to: string}[]} changes */
export function changeTable(changes) {
  return h("table", { class: "changes" },
    h("thead", null, h("tr", null, ["Setting", "Now", "New"].map((name) => h("th", { scope: "col" }, name)))),
    h("tbody", null, changes.map(({ label, from, to }) => h("tr", null, h("th", { scope: "row" }, label), h("td", null, from), h("td", null, to)))));
}

/**
 * Reports an outcome. A failure ("high") stays until it is dismissed.
 * @param {string} message
 * @param {"ok" | "info" | "high"} [tone]
 */
export function toast(message, tone = "ok") {
  const all = $("#toasts");
  const note = h("div", { class: `toast ${tone}` }, icon(tone === "high" ? "warning" : "check"), h("span", { class: "grow" }, message),
    h("button", { type: "button", class: "quiet small icon-only", "aria-label": "Dismiss", onclick: () => note.remove() }, icon("close")));
  all.append(note);
  if (all.children.length > 4) all.firstElementChild?.remove();
  if (tone !== "high") setTimeout(() => note.remove(), 5000);
}

/** @param {unknown} error */
export const toastError = (error) => toast(messageOf(error), "high");
