// Binds every element with data-tag to that tag, whenever it enters the page.
// data-as chooses how it is shown; the default is the number with its unit.
import { $$, h, setText, svg } from "./dom.js";
import { decimalsOf, number, plain, shown } from "./format.js";
import { gauge } from "./gauge.js";
import { watch } from "./link.js";

/** @import { Def, Sample } from "./link.js" */
/** @typedef {HTMLElement | SVGElement} Bound */
/** @typedef {(element: any, tag: string) => () => void} Binder returns how to unbind */

/** @type {Record<string, Binder>} */
const binders = { value: bindValue, state: bindState, level: bindLevel, gauge };

/** @type {WeakMap<Element, () => void>} */
const bound = new WeakMap();

/**
 * A sample as people read it. A bad one never shows a number.
 * @param {Sample} sample
 * @param {Def} def
 * @param {number} [decimals]
 * @returns {{text: string, unit: string, quality: string}}
 */
export function reading(sample, def, decimals) {
  // A lab's <2 or ND is shown as that, not as the number that stands in for it.
  const [, sign, limit, word] = (def.kind === "lab" && /^reported as (?:([<>])(\S+)|(ND|TNTC))/.exec(sample.reason)) || [];
  if (word) return { text: word, unit: "", quality: "good" };
  if (sign) return { text: sign + plain(shown(def.unit).to(Number(limit))), unit: shown(def.unit).label, quality: "good" };
  if (sample.value === null) {
    // A result or a lab value that does not exist yet is no fault.
    const absent = def.kind === "result" || def.kind === "lab";
    return { text: absent ? "–" : def.unknown ? "No tag" : "Bad", unit: "", quality: absent ? "none" : "bad" };
  }
  const { to, label } = shown(def.unit);
  const whole = !def.unit && Number.isInteger(sample.value) ? 0 : undefined;
  const state = def.states?.[sample.value];
  const text = state ?? number(to(sample.value), decimals ?? whole ?? decimalsOf(def));
  return { text: sample.quality === "uncertain" ? `${text}?` : text, unit: state ? "" : label, quality: sample.quality };
}

/**
 * A live value that opens its trend, quality and source.
 * @param {string} tag
 */
export const liveValue = (tag) => h("a", { class: "value", href: `/tags/${encodeURIComponent(tag)}`, "data-tag": tag });

/**
 * @param {Bound} element data-decimals fixes the precision; data-states names 0, 1, ... as "Stopped,Running"
 * @param {string} tag
 */
function bindValue(element, tag) {
  const part = (/** @type {string} */ name) => (element instanceof SVGElement ? svg("tspan", { class: name }) : h("span", { class: name }));
  const figure = part("number"), unit = part("unit");
  setText(figure, "…");
  element.replaceChildren(figure, unit);
  element.dataset.quality = "waiting";
  const decimals = element.dataset.decimals ? Number(element.dataset.decimals) : undefined;
  const states = element.dataset.states?.split(",");
  return watch(tag, (sample, def) => {
    const now = reading(sample, states ? { ...def, states } : def, decimals);
    setText(figure, now.text);
    setText(unit, now.unit && !("bare" in element.dataset) ? ` ${now.unit}` : "");
    if (element.dataset.quality !== now.quality) element.dataset.quality = now.quality;
    const title = [def.description || tag, sample.reason].filter(Boolean).join(": ");
    if (element instanceof HTMLElement && element.title !== title) element.title = title;
  });
}

/**
 * Sets data-state to on, off or unknown, for a style sheet to act on.
 * @param {Bound} element
 * @param {string} tag
 */
function bindState(element, tag) {
  element.dataset.state = "unknown";
  return watch(tag, ({ value, quality }) => {
    const state = value === null || quality !== "good" ? "unknown" : value > Number(element.dataset.above ?? 0) ? "on" : "off";
    if (element.dataset.state !== state) element.dataset.state = state;
  });
}

/**
 * Cuts a shape off at the tag's share of its range, like water in a tank.
 * @param {Bound} element
 * @param {string} tag
 */
function bindLevel(element, tag) {
  return watch(tag, ({ value, quality }, { range }) => {
    const known = value !== null && quality === "good";
    const share = known && range ? Math.min(Math.max((value - range[0]) / (range[1] - range[0]), 0), 1) : 1;
    element.dataset.state = known ? "on" : "unknown";
    element.style.clipPath = `inset(${(100 - 100 * share).toFixed(1)}% 0 0)`;
  });
}

/**
 * Adds a way of showing a tag, for elements whose data-as is name.
 * @param {string} name
 * @param {Binder} binder
 */
export function defineBinder(name, binder) {
  binders[name] = binder;
  refresh(document.body);
}

/** @param {Node} root */
function refresh(root) {
  if (!(root instanceof Element)) return;
  for (const element of /** @type {Bound[]} */ ([root, ...$$("[data-tag]", root)])) {
    const { tag, as = "value" } = element.dataset ?? {};
    if (!element.isConnected) {
      bound.get(element)?.();
      bound.delete(element);
    } else if (tag && !bound.has(element) && Object.hasOwn(binders, as)) {
      bound.set(element, binders[as](element, tag));
    }
  }
}

new MutationObserver((changes) => {
  for (const change of changes) {
    change.addedNodes.forEach(refresh);
    change.removedNodes.forEach(refresh);
  }
}).observe(document.body, { childList: true, subtree: true });
refresh(document.body);
