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
 * @property {Qualified} [latest_as]
 * @property {string} [sampled]
 */

/** @typedef {{qualifier?: string, limit?: number}} Qualified */
/** @typedef {Qualified & {value: number | null}} Reading in the tag's unit */
/** @typedef {{time: string, who: string, action: string, old: number | null, new: number | null, old_as?: Qualified, new_as?: Qualified, why: string}} Change */
/** @typedef {Reading & {tag: string, time: string, withdrawn: boolean, changes: Change[]}} Result */
/** @typedef {{value: number, unit: string, qualifier?: string}} Amount as typed; a bare ND or TNTC has the value 0 */

/** @type {Record<string, string>} the sign that each word stands for */
const WORDS = { ND: "<", TNTC: ">" };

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

/** @type {(reading: Reading, write: (value: number) => string) => string} */
function spell({ value, qualifier, limit = 0 }, write) {
  if (!qualifier) return write(value ?? NaN);
  if (!WORDS[qualifier]) return qualifier + write(limit);
  return limit ? `${qualifier} (${WORDS[qualifier]}${write(limit)})` : qualifier;
}

/** @type {(tag: LabTag, reading: Reading) => string} as the lab gave it: "3,400", "<2", "ND" */
export const reported = (tag, reading) => spell(reading, (value) => figure(tag, value));

/** @type {(tag: LabTag, reading: Reading) => string} */
export const reportedWithUnit = (tag, reading) => spell(reading, (value) => withUnit(tag, value));

/** @type {(tag: LabTag, reading: Reading) => string} */
export const asTyped = (tag, reading) => spell(reading, (value) => plain(shown(tag.unit).to(value)));

/**
 * Reads what was typed in the reader's units, or throws what is wrong with it.
 * @param {LabTag} tag
 * @param {string} text
 * @returns {Amount}
 */
export function readAmount(tag, text) {
  const { unit, from } = shown(tag.unit), typed = text.trim().toUpperCase().replace(/^N\.D\.?/, "ND");
  if (Object.hasOwn(WORDS, typed)) return { value: 0, unit, qualifier: typed };
  const [, qualifier, digits] = /^(ND)\s*\(?<([^)]*)\)?$/.exec(typed) ?? /^(TNTC)\s*\(?>([^)]*)\)?$/.exec(typed) ?? /^([<>])(.*)$/.exec(typed) ?? [undefined, undefined, typed];
  const amount = { value: parseNumber(digits), unit, qualifier };
  if (Number.isNaN(amount.value)) throw new Error(`${titleOf(tag)}: write a number with a decimal point and no thousands separator, such as 3400, 7.5 or <2, or else ND or TNTC.`);
  const value = Number(from(qualifier === "<" || qualifier === "ND" ? amount.value / 2 : amount.value).toPrecision(12));
  if (tag.range && (value < tag.range[0] || value > tag.range[1])) {
    throw new Error(`${titleOf(tag)} must be from ${figure(tag, tag.range[0])} to ${withUnit(tag, tag.range[1])}.`);
  }
  return amount;
}
