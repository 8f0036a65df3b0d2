// Where a trend's ticks go.
import { DAY, HOUR, MINUTE, MONTHS, WEEKDAYS, date, fromWall, time, wall } from "./format.js";

const TIME_STEPS = [
  ...[1, 2, 5, 10, 15, 30].map((n) => n * 1000),
  ...[1, 2, 5, 10, 15, 30].map((n) => n * MINUTE),
  ...[1, 2, 3, 6, 12].map((n) => n * HOUR),
  ...[1, 2, 7, 14].map((n) => n * DAY),
];
const MONTH_STEPS = [1, 2, 3, 6, 12, 24, 60, 120];
// 1 January 1970 was a Thursday; weeks start on a Monday.
const FIRST_MONDAY = 4 * DAY;

/** @typedef {{t: number, label: string, major: boolean}} TimeTick */

/**
 * At most about `count` ticks, at round times of the plant's wall clock.
 * @param {number} from
 * @param {number} to
 * @param {number} count
 * @returns {TimeTick[]}
 */
export function timeTicks(from, to, count) {
  const least = (to - from) / Math.max(count, 2);
  const step = TIME_STEPS.find((candidate) => candidate >= least);
  const ticks = step ? clockTicks(from, to, step) : monthTicks(from, to, least);
  return ticks.filter((tick) => tick.t >= from && tick.t <= to);
}

/** @type {(from: number, to: number, step: number) => TimeTick[]} */
function clockTicks(from, to, step) {
  const start = wall(from).getTime();
  const first = Math.floor((start - FIRST_MONDAY) / step) * step + FIRST_MONDAY;
  const ticks = new Set();
  for (let i = 0; i <= (to - from) / step + 2; i++) {
    // Short steps run evenly through the hour that a clock change repeats.
    ticks.add(step <= HOUR ? from + first - start + i * step : fromWall(first + i * step));
  }
  return [...ticks].map((t) => {
    const midnight = wall(t).getTime() % DAY === 0;
    if (step >= DAY) return { t, label: step < 7 * DAY ? `${WEEKDAYS[wall(t).getUTCDay()]} ${date(t, false)}` : date(t, false), major: false };
    return { t, label: midnight ? date(t, false) : time(t, step < MINUTE), major: midnight };
  });
}

/** @type {(from: number, to: number, least: number) => TimeTick[]} */
function monthTicks(from, to, least) {
  const step = MONTH_STEPS.find((months) => months * 30.4 * DAY >= least) ?? 240;
  const start = wall(from);
  const ticks = [];
  for (let month = Math.floor((start.getUTCFullYear() * 12 + start.getUTCMonth()) / step) * step; ; month += step) {
    const year = Math.floor(month / 12), t = fromWall(Date.UTC(year, month % 12));
    if (t > to) return ticks;
    ticks.push({ t, label: month % 12 ? MONTHS[month % 12] : String(year), major: month % 12 === 0 });
  }
}

/**
 * A scale of exactly `intervals` round steps that holds min to max, so that the
 * axes of different units share their grid lines.
 * @param {number} min
 * @param {number} max
 * @param {number} intervals
 */
export function valueScale(min, max, intervals) {
  if (!(min <= max)) [min, max] = [0, 1];
  const nonNegative = min >= 0;
  // A steady value sits mid-scale, and its noise is not magnified to fill the plot.
  const pad = Math.max(0, (Math.max(Math.abs(min), Math.abs(max)) * 0.12 || 1) - (max - min)) / 2;
  [min, max] = [nonNegative ? Math.max(min - pad, 0) : min - pad, max + pad];
  if (nonNegative && min < max * 0.25) min = 0;
  for (let power = 10 ** Math.floor(Math.log10((max - min) / intervals)); Number.isFinite(power) && power > 0; power *= 10) {
    for (const factor of [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8]) {
      const step = factor * power, low = Math.floor(min / step) * step;
      const high = Number((low + intervals * step).toPrecision(15));
      if (high < max) continue;
      const decimals = Math.max(0, Math.round(-Math.log10(power)) + (Number.isInteger(factor) ? 0 : 1));
      return { min: low, max: high, step, decimals };
    }
  }
  return { min: 0, max: intervals, step: 1, decimals: 0 };
}

// A pen this many times smaller than another of its unit would be a flat line beside it.
const TOO_SMALL = 25;

/**
 * Sorts pens onto axes. Those of one unit share one, unless a pen asks for its own
 * or is of another order of size, as ammonium is beside MLSS.
 * @template {{unit: string, size: number, apart?: boolean}} T size is 0 if unknown
 * @param {T[]} pens
 * @returns {T[][]}
 */
export function shareAxes(pens) {
  /** @type {T[][]} */
  const axes = [];
  /** @type {(a: T, b: T) => boolean} */
  const fit = (a, b) => a.unit === b.unit && !a.apart && !b.apart && (!a.size || !b.size || Math.max(a.size / b.size, b.size / a.size) < TOO_SMALL);
  for (const pen of pens) {
    const shared = axes.find((axis) => axis.every((other) => fit(pen, other)));
    if (shared) shared.push(pen);
    else axes.push([pen]);
  }
  return axes;
}
