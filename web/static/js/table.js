// Plain tables, and what their cells often hold.
import { h, unlessPressed } from "./dom.js";
import { date, time } from "./format.js";
import { now } from "./link.js";

/** @import { Child } from "./dom.js" */

/**
 * A table, or a sentence in place of an empty one.
 * @param {string[]} columns a leading "#" aligns one as numbers
 * @param {(Child | Child[])[][]} rows
 * @param {string} none
 */
export function table(columns, rows, none) {
  if (rows.length === 0) return h("p", { class: "empty" }, none);
  const style = (/** @type {number} */ i) => (columns[i].startsWith("#") ? "num" : null);
  return h("table", null,
    h("thead", null, h("tr", null, columns.map((name, i) => h("th", { scope: "col", class: style(i) }, name.replace("#", ""))))),
    h("tbody", null, rows.map((cells) => h("tr", null, cells.map((cell, i) => h("td", { class: style(i) }, cell))))));
}

// Rows do not change places for this long after the pointer has moved over them.
const AIMING = 2000;

/**
 * Keeps a table's body in step with a list. A row lasts as long as its key is listed, and so keeps the focus.
 * @template T
 * @param {HTMLElement} body
 * @param {(item: T) => string} keyOf
 * @param {number} columns
 * @param {(row: HTMLTableRowElement, item: T) => void} drawRow fills the cells, with redraw
 * @returns {(items: T[]) => void}
 */
export function liveRows(body, keyOf, columns, drawRow) {
  /** @type {Map<string, HTMLTableRowElement>} */
  let rows = new Map();
  let aimed = -Infinity, timer = 0;
  body.addEventListener("pointermove", () => (aimed = performance.now()));

  function arrange() {
    clearTimeout(timer);
    const wanted = new Set(rows.values()), still = performance.now() - aimed < AIMING;
    for (const row of [...body.children]) if (!wanted.has(/** @type {HTMLTableRowElement} */ (row))) row.remove();
    for (const [i, row] of [...wanted].entries()) {
      if (body.children[i] !== row && !(still && row.isConnected)) body.insertBefore(row, body.children[i] ?? null);
    }
    if (still) timer = setTimeout(unlessPressed, AIMING, body, arrange);
  }

  return (items) => {
    rows = new Map(items.map((item) => {
      const key = keyOf(item), row = rows.get(key) ?? h("tr", { "data-key": key }, Array.from({ length: columns }, () => h("td")));
      drawRow(row, item);
      return [key, row];
    }));
    unlessPressed(body, arrange);
  };
}

/**
 * Whether a text holds every word that was typed into a filter, in any case.
 * @param {string} text
 * @param {string} typed
 */
export const matches = (text, typed) => typed.toLowerCase().split(" ").every((word) => text.toLowerCase().includes(word));

/**
 * @param {number} columns
 * @param {string} text
 */
export const emptyRow = (columns, text) => h("tr", null, h("td", { colspan: columns, class: "empty" }, text));

/**
 * @param {string} tag
 * @param {string} [description] shown in place of the name
 */
export const tagLink = (tag, description) => h("a", { href: `/tags/${encodeURIComponent(tag)}`, title: description ? tag : null }, description || tag);

/** @param {string} [instant] the time alone if it is today's */
export function when(instant) {
  if (!instant) return "–";
  return date(instant) === date(now()) ? time(instant, true) : `${date(instant, false)} ${time(instant)}`;
}
