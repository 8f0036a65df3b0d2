// Builds elements. Text always goes in as text, never as markup.

/** @typedef {Node | string | number | null | undefined | false} Child */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => void)>} Attributes */

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes | null} attributes
 * @param {(Child | Child[])[]} children
 */
function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (typeof value === "boolean" && !name.startsWith("aria-")) element.toggleAttribute(name, value);
    else if (value !== null && value !== undefined) element.setAttribute(name, String(value));
  }
  element.append(...nodes(children));
  return element;
}

/** @param {(Child | Child[])[]} children */
function nodes(children) {
  return children.flat().flatMap((child) => {
    if (child === null || child === undefined || child === false) return [];
    return [child instanceof Node ? child : String(child)];
  });
}

/**
 * An HTML element: h("button", {class: "primary", onclick: save}, "Save").
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} name
 * @param {Attributes | null} [attributes]
 * @param {...(Child | Child[])} children
 */
export function h(name, attributes = null, ...children) {
  return build(document.createElement(name), attributes, children);
}

/**
 * An SVG element.
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} name
 * @param {Attributes | null} [attributes]
 * @param {...(Child | Child[])} children
 */
export function svg(name, attributes = null, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);
}

/** @param {string} name one of the icons in web/internal/ui/icons.go */
export const icon = (name) => svg("svg", { class: "icon", "aria-hidden": true }, svg("use", { href: `#icon-${name}` }));

/**
 * The element that the page is known to have.
 * @template {Element} [E=HTMLElement]
 * @param {string} selector
 * @param {ParentNode} [root]
 * @returns {E}
 */
export function $(selector, root = document) {
  const element = root.querySelector(selector);
  if (!element) throw new Error(`the page has no ${selector}`);
  return /** @type {E} */ (element);
}

/**
 * @template {Element} [E=HTMLElement]
 * @param {string} selector
 * @param {ParentNode} [root]
 * @returns {E[]}
 */
export const $$ = (selector, root = document) => /** @type {E[]} */ ([...root.querySelectorAll(selector)]);

/**
 * Replaces an element's children.
 * @param {Element} element
 * @param {...(Child | Child[])} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...nodes(children));
}

/**
 * Sets text in place, and only when it differs.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  const only = element.firstChild;
  if (!(only instanceof Text) || only.nextSibling) element.textContent = text;
  else if (only.data !== text) only.data = text;
}

// A button that is replaced or moved while it is pressed gets no click.
const LONGEST_PRESS = 1000;
/** @type {Element | null} */
let pressed = null;
let pressTimer = 0;
/** @type {Map<Element, () => void>} */
const afterPress = new Map();

function endPress() {
  pressed = null;
  for (const [element, change] of afterPress) {
    afterPress.delete(element);
    change();
  }
}

for (const type of ["pointerdown", "pointerup", "pointercancel"]) {
  addEventListener(type, ({ target }) => {
    clearTimeout(pressTimer);
    if (type === "pointerdown") pressed = target instanceof Element ? target.closest("button, a") : null;
    // A touch's click comes a moment after its pointerup.
    pressTimer = setTimeout(endPress, type === "pointerdown" ? LONGEST_PRESS : 50);
  }, true);
}
addEventListener("click", () => (pressed = null), true);

/**
 * Changes an element now or, if a button in it is being pressed, after the click.
 * @param {Element} element
 * @param {() => void} change replaces one that still waits
 */
export function unlessPressed(element, change) {
  afterPress.delete(element);
  if (element.contains(pressed)) afterPress.set(element, change);
  else change();
}

/** @type {WeakMap<Element, string>} */
const drawnFrom = new WeakMap();

/**
 * Rebuilds an element's children only when data has changed, so that a periodic
 * refresh does not take away a selection or a click.
 * @param {Element} element
 * @param {unknown} data
 * @param {() => Child | Child[]} draw
 */
export function redraw(element, data, draw) {
  const key = JSON.stringify(data ?? null);
  if (drawnFrom.get(element) === key) return;
  drawnFrom.set(element, key);
  unlessPressed(element, () => fill(element, draw()));
}

/**
 * The terms and values for a <dl class="facts">. A pair with no value is left out.
 * @param {[string, Child | Child[]][]} pairs
 */
export const facts = (pairs) => pairs.flatMap(([name, value]) => (value ? [h("dt", null, name), h("dd", null, value)] : []));

/**
 * Hands the user a file.
 * @param {string} name
 * @param {Blob} blob
 */
export function download(name, blob) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
