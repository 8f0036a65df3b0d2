// Plain tables, and what their cells often hold.
import { h } from "./dom.js";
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

/**
 * @param {number} columns
 * @param {string} text
 */
export const emptyRow = (columns, text) => h("tr", null, h("td", { colspan: columns, class: "empty" }, text));

/** @param {string} tag */
export const tagLink = (tag) => h("a", { href: `/tags/${encodeURIComponent(tag)}` }, tag);

/** @param {string} [instant] the time alone if it is today's */
export function when(instant) {
  if (!instant) return "–";
  return date(instant) === date(now()) ? time(instant, true) : `${date(instant, false)} ${time(instant)}`;
}
