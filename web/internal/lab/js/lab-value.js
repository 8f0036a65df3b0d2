// Lab results as they are typed and shown.
import { number, parseNumber, plain, shown } from "/static/js/format.js";

/**
 * @typedef {object} LabTag
 * @property {string} name
 * @property {string} description
 * @property {string} unit
 * @property {number[]} [range]
 * @property {number[]} [normal]
 * @property {string[]} probes
 * @property {number | null} latest
 * @property {string} [sampled]
 */

/** @typedef {{value: number, unit: string, below: boolean}} Amount */

/** @param {LabTag} tag */
export const titleOf = (tag) => tag.description || tag.name;

/**
 * A result in the reader's units, with the digits that the lab gave it.
 * @param {LabTag} tag
 * @param {number} value
 */
export function figure(tag, value) {
  const exact = Number(shown(tag.unit).to(value).toPrecision(6)), decimals = String(exact).split(".")[1]?.length ?? 0;
  return number(exact, decimals <= 3 ? decimals : undefined);
}

/** @type {(tag: LabTag, value: number) => string} */
export const withUnit = (tag, value) => `${figure(tag, value)} ${shown(tag.unit).label}`.trim();

/** @type {(tag: LabTag, value: number) => string} */
export const asTyped = (tag, value) => plain(shown(tag.unit).to(value));

/** @type {(tag: LabTag, amount: Amount) => number} */
export const stored = (tag, { value, below }) => shown(tag.unit).from(below ? value / 2 : value);

/**
 * Reads what was typed in the reader's units, or throws what is wrong with it.
 * @param {LabTag} tag
 * @param {string} text
 * @returns {Amount}
 */
export function readAmount(tag, text) {
  const below = text.trim().startsWith("<");
  const amount = { value: parseNumber(text.trim().slice(below ? 1 : 0)), unit: shown(tag.unit).unit, below };
  if (Number.isNaN(amount.value)) throw new Error(`${titleOf(tag)}: write a number with a decimal point and no thousands separator, such as 3400, 7.5 or <2.`);
  const value = Number(stored(tag, amount).toPrecision(12));
  if (tag.range && (value < tag.range[0] || value > tag.range[1])) {
    throw new Error(`${titleOf(tag)} must be from ${figure(tag, tag.range[0])} to ${withUnit(tag, tag.range[1])}.`);
  }
  return amount;
}
