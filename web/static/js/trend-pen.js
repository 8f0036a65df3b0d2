// One pen of a trend: its data, and its entry in the legend.
import { h, setText } from "./dom.js";
import { decimalsOf, number, shown } from "./format.js";
import { history } from "./history.js";
import { Series, indexAt, toPoint } from "./series.js";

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

export class Pen {
  series = new Series();
  /** @type {Point[]} */
  earlier = [];
  hidden = false;
  index = 0;
  /** @type {import("./link.js").Def | undefined} */
  def;
  stop = () => {};

  /** @param {PenOptions} options */
  constructor(options) {
    this.options = options;
    if (options.data) this.series.points = options.data.map(([t, value]) => toPoint(t, { value, quality: "good" }));
  }

  get label() {
    return this.options.label || this.def?.description || this.options.tag || "";
  }

  get colour() {
    return this.options.colour || (this.index % 8) + 1;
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
    if (!tag || !this.def || this.def.unknown) return;
    const [present, before] = await Promise.all([
      history(tag, from, to, points, signal),
      compare ? history(tag, from - compare, to - compare, points, signal) : { points: [], partial: false },
    ]);
    if (signal.aborted) return;
    this.series.load(present.points, to);
    this.earlier = before.points.map((point) => ({ ...point, t: point.t + compare })).concat(compare ? [{ t: to, v: NaN }] : []);
    if (present.partial || before.partial) throw new Error("The database is out of reach, so only the recent part is shown.");
  }

  /**
   * @param {number} now
   * @param {string} [scale] "zero" or "range"; otherwise the axis fits the values
   * @returns {import("./trend-paint.js").Line}
   */
  line(now, scale) {
    const { dashed, data } = this.options;
    return {
      points: this.series.points, earlier: this.earlier, until: data ? (data.at(-1)?.[0] ?? 0) : now,
      index: this.index, colour: this.colour, label: this.label, unit: this.unit.label, to: this.unit.to,
      states: this.states, dashed, smooth: Boolean(data), dots: this.def?.kind === "lab",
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
    if (!point || Number.isNaN(point.v)) return "no data";
    const text = this.states?.[point.v] ?? `${this.figure(point.v)} ${this.unit.label}`.trim();
    return point.uncertain ? `${text} (uncertain)` : text;
  }

  badge() {
    return h("span", { class: `pen-badge pen-${this.colour}${this.options.dashed ? " dashed" : ""}`, "aria-hidden": true }, this.index + 1);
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
