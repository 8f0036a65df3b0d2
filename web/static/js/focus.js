// When the element that has the focus is redrawn or removed, the focus goes to what
// took its place, and not to the top of the page.
import { $$ } from "./dom.js";

const FOCUSABLE = "a[href], button, input, select, textarea, summary";

/** @type {{element: HTMLElement, place: number}[]} the focused element, then its ancestors */
let trail = [];

/** @param {Element} element */
const labelOf = (element) => element.ariaLabel ?? element.getAttribute("name") ?? element.textContent;

document.addEventListener("focusin", ({ target }) => {
  // A dialog gives the focus back to its opener, whose trail must last until then.
  if (!(target instanceof HTMLElement) || target.closest("dialog")) return;
  trail = [];
  for (let element = target; element.parentElement && element !== document.body; element = element.parentElement) {
    trail.push({ element, place: [...element.parentElement.children].indexOf(element) });
  }
});

document.addEventListener("pointerdown", ({ target }) => {
  if (target instanceof Element && !target.closest("dialog") && !trail[0]?.element.contains(target)) trail = [];
});

function successor() {
  const gone = trail[0].element, survivor = trail.findIndex(({ element }) => element.checkVisibility());
  if (survivor <= 0) return trail[survivor]?.element;
  const { element: parent } = trail[survivor];
  const heir = parent.children[Math.min(trail[survivor - 1].place, parent.children.length - 1)];
  const offered = heir ? /** @type {HTMLElement[]} */ ([heir, ...$$(FOCUSABLE, heir)]) : [];
  const same = offered.find((element) => element.matches(FOCUSABLE) && element.checkVisibility() && labelOf(element) === labelOf(gone));
  if (same) return same;
  // Another button must not get a stray Enter, so its container takes the focus, and Tab goes on from there.
  if (!parent.hasAttribute("tabindex") && !parent.matches(FOCUSABLE)) parent.tabIndex = -1;
  return parent;
}

/** @param {Node} removed */
const tookFocus = (removed) => removed instanceof HTMLDialogElement || removed.contains(trail[0].element);

new MutationObserver((changes) => {
  if (trail.length === 0 || document.activeElement !== document.body || document.querySelector("dialog[open]")) return;
  if (changes.some(({ removedNodes }) => [...removedNodes].some(tookFocus))) successor()?.focus({ preventScroll: true });
}).observe(document.body, { childList: true, subtree: true });
