// Numbers in the reader's units, and times in the plant's zone.
import { boot } from "./boot.js";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** @param {string} unit "m3/h" becomes "m³/h" */
export function unitLabel(unit) {
  return unit.replace(/^\[(.*)\]$/, "$1").replace(/(m|ft)3/g, "$1³").replace(/(m|ft)2/g, "$1²").replace("deg", "°");
}

/** @param {string} text to be kept on one line */
export const unbroken = (text) => text.replaceAll(" ", "\u00a0");

/**
 * Spells the units as people do, and keeps each on the line of its number.
 * @param {string} text a sentence from the server, whose units are spelled as in the plant file
 */
export const withUnitLabels = (text) => text
  .replace(/(?<=\d )(?:N?m[23]|ft[23]|deg[CF]|[A-Za-z]+\/N?m3)\b/g, unitLabel)
  .replace(/(?<=\d) (?=[%°]|[A-Za-z]+[/²³]|(?:[dhmst]|min|kg|lb|ft|gal|gpm|scfm|MGD?|kWh?|Hz)\b)/g, "\u00a0");

/**
 * How the reader sees values of a unit: `to` converts for display and `from` converts
 * input back. `unit` is spelled as the API reads it, `label` as people do.
 * @param {string} [unit]
 */
export function shown(unit = "") {
  const c = Object.hasOwn(boot.conversions, unit) ? boot.conversions[unit] : { unit, scale: 1, offset: 0 };
  return {
    unit: c.unit,
    label: unitLabel(c.unit),
    to: (/** @type {number} */ value) => value * c.scale + c.offset,
    from: (/** @type {number} */ value) => (value - c.offset) / c.scale,
  };
}

/**
 * What to give shown() or quantity() for a tag's values. In US units the plant's
 * own flow is in MGD and a small volume in gallons, unlike the rest of their unit.
 * @param {string | undefined} tag
 * @param {string} [unit] the tag's
 */
export const unitOf = (tag, unit) => (Object.hasOwn(boot.conversions, `tag ${tag}`) ? `tag ${tag}` : unit);

/** @type {Record<string, [string, number]>} what a rate amounts to, and the length of its time unit in hours */
const AMOUNTS = { "m3/d": ["m3", 24], MGD: ["MG", 24], "Nm3/h": ["Nm3", 1], scfm: ["scf", 1 / 60], "kg/d": ["kg", 24], "lb/d": ["lb", 24] };

/**
 * How the reader sees the total of a rate: where m3/d is shown as MGD, m3 are shown as MG.
 * @param {"m3/d" | "Nm3/h" | "kg/d"} rate
 */
export function shownTotal(rate) {
  const { unit, to } = shown(rate), [amount, hours] = AMOUNTS[unit];
  return { label: unitLabel(amount), scale: (to(1) * AMOUNTS[rate][1]) / hours };
}

/** @type {Intl.NumberFormat[]} */
const numberFormats = [];

/**
 * Three significant digits or all whole ones, unless decimals is given; a dash for no value.
 * @param {number | null | undefined} value
 * @param {number} [decimals]
 */
export function number(value, decimals) {
  if (typeof value !== "number" || !Number.isFinite(value)) return "–";
  const size = Math.abs(value);
  if (size >= 1e12) return value.toExponential(2);
  const wanted = decimals ?? (size === 0 || size >= 99.95 ? 0 : size >= 9.995 ? 1 : size >= 0.1 ? 2 : size >= 0.01 ? 3 : 4);
  const digits = Math.min(Math.max(wanted, 0), 12);
  numberFormats[digits] ??= new Intl.NumberFormat("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
  return numberFormats[digits].format(size < 0.5 * 10 ** -digits ? 0 : value);
}

/**
 * The decimals that suit a range in the reader's units: 2 for 0 to 10 mg/L, 1 for 0 to 100 %.
 * @param {{unit?: string, range?: number[]}} tag
 */
export function decimalsOf({ unit, range }) {
  if (!range) return undefined;
  const { to } = shown(unit), span = to(range[1]) - to(range[0]);
  return span > 500 ? 0 : span > 50 ? 1 : span >= 1 ? 2 : 2 + Math.ceil(-Math.log10(span));
}

/**
 * A setting as it would be typed: no padding, no separators, no rounding noise.
 * @param {number} value
 */
export const plain = (value) => String(Number(value.toPrecision(7)));

/**
 * Reads a typed number, or gives NaN. "7,5" is refused rather than guessed at,
 * because "1,500" means different things in different countries.
 * @param {string} text
 */
export function parseNumber(text) {
  return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text.trim()) ? Number(text) : NaN;
}

/**
 * A value with its unit, converted for the reader: "13,333 kg/d". Less than half
 * a million gallons is in gallons, as in the server's sentences.
 * @param {number | null | undefined} value
 * @param {string} [unit]
 * @param {number} [decimals]
 */
export function quantity(value, unit = "", decimals) {
  if (typeof value !== "number" || !Number.isFinite(value)) return "–";
  const { to, label } = shown(unit);
  if (label === "MG" && unit !== "MG" && Math.abs(to(value)) < 0.5) return unbroken(`${number(1e6 * to(value))} gal`);
  return unbroken(`${number(to(value), decimals)} ${label}`.trim());
}

/** @param {number} ms "45 s", "12 min", "3 h 20 min", "2 d 4 h" */
export function duration(ms) {
  if (!Number.isFinite(ms)) return "–";
  const seconds = Math.round(Math.abs(ms) / 1000);
  if (seconds < 60) return `${seconds} s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 60) return `${minutes} min`;
  if (minutes < 2880) return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
  const hours = Math.round(minutes / 60);
  return `${Math.floor(hours / 24)} d${hours % 24 ? ` ${hours % 24} h` : ""}`;
}

/** @typedef {number | string | Date} Instant ms since 1970, RFC 3339 or a Date */

const zoned = new Intl.DateTimeFormat("en-US", {
  timeZone: boot.zone, hourCycle: "h23",
  year: "numeric", month: "numeric", day: "numeric", hour: "numeric", minute: "numeric", second: "numeric",
});

// Asking Intl is slow, and a zone's offset changes only on a quarter of an hour.
const QUARTER = 15 * MINUTE;
/** @type {Map<number, number>} */
const offsets = new Map();

/**
 * A Date whose UTC fields read as the plant's wall clock does at that instant.
 * @param {Instant} instant
 */
export function wall(instant) {
  const at = new Date(instant).getTime(), quarter = Math.floor(at / QUARTER) * QUARTER;
  let offset = offsets.get(quarter);
  if (offset === undefined) {
    const p = Object.fromEntries(zoned.formatToParts(quarter).map(({ type, value }) => [type, Number(value)]));
    offset = Date.UTC(p.year, p.month - 1, p.day, p.hour, p.minute, p.second) - quarter;
    if (offsets.size > 1000) offsets.clear();
    offsets.set(quarter, offset);
  }
  return new Date(at + offset);
}

/**
 * The instant at which the plant's wall clock reads as the UTC fields of reading do.
 * @param {number} reading
 */
export function fromWall(reading) {
  const guess = reading - (wall(reading).getTime() - reading);
  return reading - (wall(guess).getTime() - guess);
}

export const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
export const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];

/**
 * "14:05", or "14:05:09".
 * @param {Instant} instant
 */
export const time = (instant, seconds = false) => wall(instant).toISOString().slice(11, seconds ? 19 : 16);

/**
 * "14 Mar 2026", or "14 Mar".
 * @param {Instant} instant
 */
export function date(instant, year = true) {
  const at = wall(instant);
  return `${at.getUTCDate()} ${MONTHS[at.getUTCMonth()]}${year ? ` ${at.getUTCFullYear()}` : ""}`;
}

/** @param {string} day as the API writes a plant day: "2026-03-14" becomes "14 Mar" */
export const dayLabel = (day) => `${Number(day.slice(8))} ${MONTHS[Number(day.slice(5, 7)) - 1]}`;

/**
 * "14 Mar 2026 14:05".
 * @param {Instant} instant
 */
export const dateTime = (instant, seconds = false) => `${date(instant)} ${time(instant, seconds)}`;

/**
 * The value for an <input type="datetime-local">, in the plant's zone.
 * @param {Instant} instant
 */
export const toInput = (instant) => wall(instant).toISOString().slice(0, 16);

/**
 * The instant that such an input names, or NaN.
 * @param {string} value
 */
export function fromInput(value) {
  const reading = Date.parse(value.includes("T") ? `${value}Z` : value);
  return Number.isNaN(reading) ? NaN : fromWall(reading);
}

/** @param {string} text */
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
