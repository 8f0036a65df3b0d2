// Carries what was typed and not yet sent over a reload that the page itself starts.
import { boot } from "./boot.js";
import { toast } from "./dialog.js";
import { $$ } from "./dom.js";

/** @typedef {{identity: string, label: string, value: string, checked: boolean}} Draft */

const STORED_AS = "rotifer-drafts";
// Scripts add many of the fields, once the server has answered.
const FIELDS_APPEAR_WITHIN = 5000;

/** @type {WeakSet<EventTarget>} */
const typedInto = new WeakSet();
document.addEventListener("input", ({ target }) => target && typedInto.add(target), true);

const fields = () => /** @type {HTMLInputElement[]} */ ($$("main form:not([role=search]) :is(input, select, textarea):not([type=password], [type=file])"));

/** @param {HTMLInputElement} field */
const labelOf = (field) => field.ariaLabel ?? field.closest("label")?.querySelector("strong, span:not(:has(*))")?.textContent ?? field.name;

/**
 * It includes the unit beside the field or in its data-unit, so a number never comes back under another unit.
 * @param {HTMLInputElement} field
 * @param {HTMLInputElement[]} all
 */
function identityOf(field, all) {
  const namesakes = all.filter((other) => other.name === field.name && labelOf(other) === labelOf(field));
  const unit = field.dataset.unit ?? field.parentElement?.querySelector(":scope > input + span")?.textContent;
  return JSON.stringify([field.name, labelOf(field), unit, namesakes.indexOf(field), namesakes.length]);
}

export function reloadKeepingDrafts() {
  const all = fields();
  // A time is often filled in by a button.
  const drafts = all.filter((field) => (typedInto.has(field) || field.type === "datetime-local") && (field.value !== field.defaultValue || field.checked !== field.defaultChecked))
    .map((field) => ({ identity: identityOf(field, all), label: labelOf(field), value: field.value, checked: field.checked }));
  if (drafts.length > 0) sessionStorage.setItem(STORED_AS, JSON.stringify({ user: boot.user, path: location.pathname, drafts }));
  location.reload();
}

/** @param {Draft[]} drafts */
function restore(drafts) {
  function fillIn() {
    const all = fields();
    drafts = drafts.filter(({ identity, value, checked }) => {
      const field = all.find((each) => identityOf(each, all) === identity);
      if (field && !typedInto.has(field)) Object.assign(field, { value, checked }).dispatchEvent(new Event("input", { bubbles: true }));
      for (const fold of $$("details")) if (field && fold.contains(field)) fold.toggleAttribute("open", true);
      return !field;
    });
    if (drafts.length === 0) watcher.disconnect();
  }
  const watcher = new MutationObserver(fillIn);
  watcher.observe(document.body, { childList: true, subtree: true });
  fillIn();
  setTimeout(() => {
    watcher.disconnect();
    const left = drafts.map(({ label, value }) => `${label}: ${value}`).join("; ");
    if (left) toast(`Type this again, since its field or unit has changed. ${left}`, "high");
  }, FIELDS_APPEAR_WITHIN);
}

const stored = JSON.parse(sessionStorage.getItem(STORED_AS) ?? "null");
sessionStorage.removeItem(STORED_AS);
// The page's own modules run first, so that they hear of the input.
if (stored?.user === boot.user && stored.path === location.pathname) addEventListener("load", () => restore(stored.drafts));
