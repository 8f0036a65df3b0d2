// Confirmations, dialogs and toasts.
import { messageOf } from "./api.js";
import { $, h, icon } from "./dom.js";

/** @import { Child } from "./dom.js" */

let dialogs = 0;

/**
 * Opens a modal dialog, which removes itself on closing.
 * @param {string} title
 * @param {Child | Child[]} content
 * @param {{large?: boolean}} [options]
 */
export function openDialog(title, content, { large = false } = {}) {
  const id = `dialog-title-${++dialogs}`;
  const close = h("button", { type: "button", class: "quiet small icon-only", "aria-label": "Close", onclick: () => dialog.close() }, icon("close"));
  const dialog = h("dialog", { class: large ? "large" : null, "aria-labelledby": id, onclose: () => dialog.remove() },
    h("div", { class: "stack" }, h("div", { class: "row" }, h("h2", { id, class: "grow" }, title), close), content));
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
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
 * @property {(reason: string) => unknown} [action] awaited on confirming; if it throws,
 *   the dialog stays open with the message and what was typed
 */

/**
 * Asks before acting. Resolves to {reason} once done, or to null if cancelled.
 * @param {Confirmation} options
 * @returns {Promise<{reason: string} | null>}
 */
export function confirm({ title, body, changes, extras, reason, confirm: label = "Confirm", danger, large, action }) {
  const why = h("input", { name: "reason", maxlength: 500, autocomplete: "off", required: reason === "required" });
  const failure = h("p", { class: "notice high", role: "alert", hidden: true });
  const accept = h("button", { type: "submit", class: danger ? "danger" : "primary" }, label);
  const cancel = h("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
  const form = h("form", { class: "stack" },
    typeof body === "string" ? h("p", null, body) : body,
    changes && changeTable(changes),
    extras,
    reason && h("label", { class: "field" }, h("span", null, reason === "required" ? "Reason" : "Reason (optional)"), why),
    failure,
    h("footer", null, cancel, accept));
  const dialog = openDialog(title, form, { large });
  // With nothing to type, the focus starts on Cancel, so that a stray Enter does nothing.
  /** @type {HTMLElement} */ (form.querySelector("input, select:not(.trend *), textarea") ?? cancel).focus();

  return new Promise((resolve) => {
    dialog.addEventListener("close", () => accept.disabled || resolve(null));
    form.addEventListener("submit", async (event) => {
      event.preventDefault();
      if (accept.disabled) return;
      accept.disabled = cancel.disabled = true;
      try {
        await action?.(why.value.trim());
        resolve({ reason: why.value.trim() });
        dialog.close();
      } catch (error) {
        accept.disabled = cancel.disabled = failure.hidden = false;
        failure.textContent = messageOf(error);
        if (!dialog.open) {
          toast(messageOf(error), "high");
          resolve(null);
        }
      }
    });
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
