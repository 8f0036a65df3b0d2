// One pen of a trend: its data, and its entry in the legend.
import { h, setText } from "./dom.js";
import { dateTime, decimalsOf, number, shown } from "./format.js";
import { history, qualifiers, results } from "./history.js";
import { Series, extent, indexAt, toPoint } from "./series.js";

/** @import { Point } from "./series.js" */

/**
 * @typedef {object} PenOptions a tag, or fixed data such as a forecast
 * @property {string} [tag]
 * @property {string} [label]
 * @property {boolean} [dashed] for a set-point or a limit
 * @property {number} [colour] 1 to 8; left out: by position
 * @property {string[]} [states] names of 0, 1, ...: draws a lane, as a tag with states does
 * @property {[number, number | null][]} [data] times in ms and values, joined by straight lines
 * @property {string} [unit] of data
 */

const COLOURS = 8;

export class Pen {
  series = new Series();
  /** @type {Point[]} */
  earlier = [];
  hidden = false;
  /** It has an axis of its own. */
  apart = false;
  index = 0;
  /** @type {import("./link.js").Def | undefined} */
  def;
  stop = () => {};
  /** @type {Awaited<ReturnType<typeof qualifiers>>} */
  #qualifiers = new Map();
  #compare = 0;

  /** @param {PenOptions} options */
  constructor(options) {
    this.options = options;
    if (options.data) this.series.points = options.data.map(([t, value]) => toPoint(t, { value, quality: "good" }));
  }

  get label() {
    return this.options.label || this.def?.description || this.options.tag || "";
  }

  get colour() {
    return this.options.colour || (this.index % COLOURS) + 1;
  }

  get heavy() {
    return !this.options.colour && this.index >= COLOURS;
  }

  get isLab() {
    return Boolean(this.def?.sparse);
  }

  /** It is a tag that the plant has, as far as the server has said. */
  get known() {
    return Boolean(this.options.tag) && !this.def?.unknown;
  }

  get states() {
    return this.options.states ?? this.def?.states;
  }

  get unit() {
    return shown(this.options.unit ?? this.def?.unit);
  }

  /**
   * @param {{from: number, to: number, points: number, compare: number, signal: AbortSignal}} want
   */
  async load({ from, to, points, compare, signal }) {
    const { tag } = this.options;
    if (!tag || !this.known) return;
    const read = this.isLab ? results : history;
    const [present, before] = await Promise.all([
      read(tag, from, to, points, signal),
      compare ? read(tag, from - compare, to - compare, points, signal) : { points: [], partial: false },
    ]);
    if (signal.aborted) return;
    if (this.isLab) this.series.points = present.points;
    else this.series.load(present.points, to);
    this.earlier = before.points.map((point) => ({ ...point, t: point.t + compare })).concat(compare && !this.isLab ? [{ t: to, v: NaN }] : []);
    this.#compare = compare;
    if (present.partial || before.partial) throw new Error("The database is out of reach, so only the recent part is shown.");
    if (this.def?.kind === "lab") this.#qualifiers = await qualifiers(tag, from - compare, to, signal);
  }

  /**
   * @param {{from: number, to: number, now: number}} view
   * @param {string} [scale] "zero" or "range"; otherwise the axis fits the values
   * @returns {import("./trend-paint.js").Line}
   */
  line({ from, to, now }, scale) {
    const { dashed, data } = this.options, { min, max } = extent(this.series.points, from, to);
    // The range keeps a pump at rest on its set-point's axis.
    const sizes = [min, max, (this.def?.range?.[1] ?? NaN) / 10].filter(Number.isFinite).map((value) => Math.abs(this.unit.to(value)));
    return {
      points: this.series.points, earlier: this.earlier, until: data ? (data.at(-1)?.[0] ?? 0) : now,
      index: this.index, colour: this.colour, label: this.label, unit: this.unit.label, to: this.unit.to,
      states: this.states, dashed, smooth: Boolean(data), dots: this.isLab,
      size: dashed || data ? 0 : Math.max(0, ...sizes), apart: this.apart, heavy: this.heavy,
      held: scale === "zero" ? [this.unit.from(0)] : scale === "range" ? (this.def?.range ?? []) : [],
      limits: [this.def?.low, this.def?.high].filter((limit) => limit !== undefined),
    };
  }

  /** @param {number | null} value in the tag's unit */
  figure(value) {
    return number(value === null ? null : this.unit.to(value), this.def && decimalsOf(this.def));
  }

  /**
   * What was in force at a time, as people read it.
   * @param {number} t
   * @param {Point[]} [points]
   */
  readAt(t, points = this.series.points) {
    const point = points[indexAt(points, t)];
    if (point && this.isLab) return this.#result(point, points === this.series.points);
    if (!point || Number.isNaN(point.v)) return "no data";
    const text = this.states?.[point.v] ?? `${this.figure(point.v)} ${this.unit.label}`.trim();
    return point.uncertain ? `${text} (uncertain)` : text;
  }

  /** @type {(point: Point, dated: boolean) => string} a lab result says nothing of the time after it */
  #result({ t, v }, dated) {
    const { qualifier = "", limit } = this.#qualifiers.get(dated ? t : t - this.#compare) ?? {};
    const amount = qualifier.length > 1 ? qualifier : `${qualifier}${this.figure(limit ?? v)} ${this.unit.label}`.trim();
    return dated ? `${amount}, sampled ${dateTime(t)}` : amount;
  }

  badge() {
    return h("span", { class: `pen-badge pen-${this.colour}${this.options.dashed ? " dashed" : ""}${this.heavy ? " heavy" : ""}`, "aria-hidden": true }, this.index + 1);
  }

  /** @param {() => void} toggled */
  legendEntry(toggled) {
    const name = h("span", null, this.label);
    this.rename = () => setText(name, this.label);
    const button = h("button", {
      type: "button", class: "quiet small", "aria-pressed": !this.hidden, title: "Show or hide",
      onclick: () => {
        this.hidden = !this.hidden;
        button.setAttribute("aria-pressed", String(!this.hidden));
        toggled();
      },
    }, this.badge(), name, this.options.tag && h("span", { class: "value", "data-tag": this.options.tag, "data-states": this.options.states?.join(",") }));
    return button;
  }

  rename = () => {};
}
