// One tag's line: its history, joined to the live samples that the page has seen.

/**
 * A value holds from its time until the next point. NaN is a gap.
 * @typedef {{t: number, v: number, uncertain?: boolean}} Point
 */

// Past this many points a line is thinned, so that a page can stay open for ever.
export const MAX_POINTS = 12_000;

/**
 * The index of the point in force at time t, or -1 before the first.
 * @param {Point[]} points
 * @param {number} t
 */
export function indexAt(points, t) {
  let low = -1, high = points.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (points[middle].t <= t) low = middle;
    else high = middle;
  }
  return low;
}

/**
 * Keeps, of each of so many equal columns, the first, least, greatest and last
 * point and the start of a gap. At that width the picture is the same.
 * @param {Point[]} points
 * @param {number} columns
 */
export function thin(points, columns) {
  if (points.length <= columns) return points;
  // The first point may be days older than the rest, and must not widen the columns.
  const start = points[1].t, width = (points[points.length - 1].t - start) / columns || 1;
  const kept = [points[0]];
  for (let i = 1; i < points.length;) {
    const first = i, column = Math.floor((points[i].t - start) / width);
    let least = -1, most = -1, gap = -1;
    for (; i < points.length && Math.floor((points[i].t - start) / width) === column; i++) {
      const { v } = points[i];
      if (Number.isNaN(v)) {
        if (gap < 0) gap = i;
        continue;
      }
      if (least < 0 || v < points[least].v) least = i;
      if (most < 0 || v > points[most].v) most = i;
    }
    const gapEnd = gap >= 0 && gap + 1 < i ? gap + 1 : -1;
    const chosen = new Set([first, least, most, gap, gapEnd, i - 1].filter((index) => index >= 0).sort((a, b) => a - b));
    for (const index of chosen) kept.push(points[index]);
  }
  return kept;
}

/**
 * @param {number} t
 * @param {{value: number | null, quality: string}} sample
 * @returns {Point}
 */
export function toPoint(t, { value, quality }) {
  return { t, v: value === null || quality === "bad" ? NaN : value, uncertain: quality === "uncertain" };
}

export class Series {
  /** @type {Point[]} what to draw */
  points = [];
  /** @type {Point[]} the latest live samples, with none missed between them */
  #tail = [];

  /**
   * Adds a live sample.
   * @param {Point} point
   * @param {number} [keepFrom] nothing older is in view
   */
  add(point, keepFrom = -Infinity) {
    if (point.t <= (this.#tail.at(-1)?.t ?? -Infinity)) return;
    this.#tail.push(point);
    if (this.#tail.length > MAX_POINTS / 4) this.#tail = this.#tail.slice(-MAX_POINTS / 8);
    // A value that has held since before the link was lost closes that gap.
    this.points.length = indexAt(this.points, point.t - 1) + 1;
    this.points.push(point);
    if (this.points.length > MAX_POINTS) {
      this.points = thin(this.points.slice(Math.max(indexAt(this.points, keepFrom), 0)), MAX_POINTS / 10);
    }
  }

  /**
   * Ends the line where the link was lost.
   * @param {number} t
   */
  interrupt(t) {
    const last = this.points.at(-1);
    if (last && !Number.isNaN(last.v)) this.points.push({ t: Math.max(t, last.t + 1), v: NaN });
    this.#tail = [];
  }

  /**
   * Takes history, and continues it with the live samples that it lacks.
   * @param {Point[]} history
   * @param {number} to the end of what was asked for
   */
  load(history, to) {
    const liveFrom = this.#tail[0]?.t ?? Infinity;
    const lastValue = history.findLast((point) => !Number.isNaN(point.v))?.t ?? -Infinity;
    // History ends in "unknown" where the historian has not caught up; the live samples know better.
    const known = history.filter((point) => point.t <= lastValue || point.t < liveFrom);
    if (to < liveFrom && to > (known.at(-1)?.t ?? Infinity)) known.push({ t: to, v: NaN });
    const end = known.at(-1)?.t ?? -Infinity;
    this.points = known.concat(this.#tail.filter((point) => point.t > end));
  }
}

/**
 * The least and greatest value in force at any time from `from` to `to`.
 * @param {Point[]} points
 * @param {number} from
 * @param {number} to
 */
export function extent(points, from, to) {
  let min = Infinity, max = -Infinity;
  for (let i = Math.max(indexAt(points, from), 0); i < points.length && points[i].t <= to; i++) {
    if (points[i].v < min) min = points[i].v;
    if (points[i].v > max) max = points[i].v;
  }
  return { min, max };
}

/**
 * Cuts a line into unbroken runs of corners. A value is held level until the next
 * one, so that a change is a step at every zoom, and a gap is never bridged.
 * @param {Point[]} points
 * @param {number} from
 * @param {number} to
 * @returns {{uncertain: boolean, corners: [number, number][]}[]}
 */
export function runs(points, from, to) {
  const found = [];
  /** @type {{uncertain: boolean, corners: [number, number][]} | undefined} */
  let run;
  for (let i = Math.max(indexAt(points, from), 0); i < points.length && points[i].t <= to; i++) {
    const { t, v, uncertain = false } = points[i];
    if (Number.isNaN(v)) {
      run = undefined;
      continue;
    }
    if (!run || run.uncertain !== uncertain) {
      /** @type {[number, number][]} */
      const corners = run ? run.corners.slice(-1) : [];
      found.push(run = { uncertain, corners });
    }
    run.corners.push([Math.max(t, from), v], [Math.min(points[i + 1]?.t ?? to, to), v]);
  }
  return found;
}
