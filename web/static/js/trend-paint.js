// Paints a trend on a canvas: axes, lanes for states, bands and marks.
import { number } from "./format.js";
import { extent, indexAt, runs } from "./series.js";
import { timeTicks, valueScale } from "./trend-scale.js";

/** @import { Point } from "./series.js" */
/** @import { Band, Mark } from "./trend.js" */

/**
 * @typedef {object} Line
 * @property {Point[]} points in the tag's unit
 * @property {Point[]} earlier the period compared with, moved onto this one
 * @property {number} until nothing is known after this
 * @property {number} index its number in the legend, from 0
 * @property {number} colour
 * @property {string} label
 * @property {string} unit as shown
 * @property {(value: number) => number} to converts to that unit
 * @property {string[]} [states] draws it as a lane
 * @property {number} size of its values, as shown; 0 if unknown
 * @property {boolean} [apart] it has an axis of its own
 * @property {boolean} [heavy] tells it from the pen that has the same colour
 * @property {boolean} [dashed]
 * @property {boolean} [smooth] joins its points directly, as for a forecast
 * @property {boolean} [dots] for lab results, which say nothing of the time between them
 * @property {number[]} held values that the axis must reach, in view or not
 * @property {number[]} limits alarm limits, drawn where they fall in view
 */

/**
 * @typedef {object} Scene
 * @property {number} from
 * @property {number} to
 * @property {number} now
 * @property {Line[]} lines
 * @property {Line[][]} groups the lines of each axis
 * @property {(Band & {unitShown?: string})[]} bands with values as shown
 * @property {Mark[]} marks
 * @property {boolean} stacked a strip for each axis, instead of one plot
 * @property {number} [cursor]
 * @property {[number, number]} [selection]
 */

/** @typedef {{left: number, right: number, top: number, bottom: number}} Box */
/** @typedef {ReturnType<typeof valueScale> & {unit: string, title: string, lines: Line[], top: number, bottom: number, slot: number}} Axis */

const HEAD = 22, FOOT = 22, LANE = 20, STRIP_GAP = 34;

export class Painter {
  /** @type {Box} the plot, lanes included */
  box = { left: 0, right: 1, top: 0, bottom: 1 };
  #canvas;
  #c;
  #colour = (/** @type {string} */ name) => name;
  #x = (/** @type {number} */ t) => t;
  #font = "";

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.#canvas = canvas;
    this.#c = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  }

  /** @param {Scene} scene */
  paint(scene) {
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    if (width === 0 || height === 0) return;
    this.#prepare(width, height);
    const lanes = scene.lines.filter((line) => line.states);
    const plotBottom = height - FOOT - lanes.length * (LANE + 3) - (lanes.length ? 4 : 0);
    const axes = this.#axes(scene, plotBottom);
    const edges = this.#margins(axes, width, scene.lines.length > 1);
    this.box = { ...edges, top: HEAD, bottom: height - FOOT };
    this.#x = (t) => edges.left + ((t - scene.from) / (scene.to - scene.from)) * (edges.right - edges.left);

    for (const band of scene.bands) this.#band(band, axes, plotBottom);
    this.#timeAxis(scene);
    for (const axis of axes) this.#valueAxis(axis, edges.offsets[axis.slot], scene.stacked);
    lanes.forEach((line, i) => this.#lane(line, scene, plotBottom + 7 + i * (LANE + 3)));
    for (const mark of scene.marks) this.#mark(mark);
    for (const axis of axes) {
      for (const line of axis.lines) this.#line(line, axis, scene);
      if (scene.lines.length > 1) this.#badges(axes.filter((other) => other.top === axis.top), scene, axis.slot === 0);
    }
    this.#cursor(scene, axes);
  }

  /** @type {(width: number, height: number) => void} */
  #prepare(width, height) {
    const canvas = this.#canvas, c = this.#c, ratio = devicePixelRatio;
    const [w, h] = [Math.round(width * ratio), Math.round(height * ratio)];
    if (canvas.width !== w || canvas.height !== h) Object.assign(canvas, { width: w, height: h });
    const style = getComputedStyle(canvas);
    this.#colour = (name) => style.getPropertyValue(`--${name}`);
    c.setTransform(ratio, 0, 0, ratio, 0, 0);
    c.clearRect(0, 0, width, height);
    c.font = this.#font = `11px ${style.fontFamily}`;
    c.textBaseline = "middle";
    c.lineJoin = "round";
  }

  /** @type {(scene: Scene, bottom: number) => Axis[]} */
  #axes({ groups, bands, from, to, stacked }, bottom) {
    const units = groups.map(([line]) => line.unit);
    const strips = stacked ? units.length : 1;
    const height = (bottom - HEAD - STRIP_GAP * (strips - 1)) / strips;
    const intervals = Math.min(Math.max(Math.round(height / 45), 2), 8);
    return groups.map((own, i) => {
      const unit = units[i], first = units.indexOf(unit);
      const title = first === units.lastIndexOf(unit) ? unit : `${unit} (${own.map((line) => line.index + 1).join(",")})`;
      const values = own.flatMap((line) => [line.points, line.earlier].flatMap((points) => Object.values(extent(points, from, to)).map(line.to)));
      values.push(...own.flatMap((line) => line.held.map(line.to)));
      values.push(...bands.filter((band) => band.unitShown === unit && i === first).flatMap((band) => [band.low ?? NaN, band.high ?? NaN]));
      const finite = values.filter(Number.isFinite);
      const top = HEAD + (stacked ? i * (height + STRIP_GAP) : 0);
      return { ...valueScale(Math.min(...finite), Math.max(...finite), intervals), unit, title, lines: own, top, bottom: top + height, slot: stacked ? 0 : i };
    });
  }

  /**
   * Axes alternate between the left and the right side.
   * @type {(axes: Axis[], width: number, badges: boolean) => {left: number, right: number, offsets: number[]}} offsets: of each slot, from the plot
   */
  #margins(axes, width, badges) {
    this.#c.font = `600 ${this.#font}`;
    const offsets = [], sides = [0, 0];
    for (let slot = 0; slot <= Math.max(0, ...axes.map((axis) => axis.slot)); slot++) {
      const labels = axes.filter((axis) => axis.slot === slot).flatMap((axis) => [axis.title, number(axis.min, axis.decimals), number(axis.max, axis.decimals)]);
      offsets.push(sides[slot % 2]);
      sides[slot % 2] += Math.ceil(Math.max(24, ...labels.map((label) => this.#c.measureText(label).width))) + 10;
    }
    return { left: sides[0], right: width - sides[1] - (badges ? 18 : 8), offsets };
  }

  /** @type {(x1: number, y1: number, x2: number, y2: number, colour: string, dash?: number[]) => void} */
  #rule(x1, y1, x2, y2, colour, dash = []) {
    const c = this.#c, crisp = (/** @type {number} */ at) => Math.round(at) + 0.5;
    c.strokeStyle = this.#colour(colour);
    c.lineWidth = 1;
    c.setLineDash(dash);
    c.beginPath();
    c.moveTo(crisp(x1), crisp(y1));
    c.lineTo(crisp(x2), crisp(y2));
    c.stroke();
    c.setLineDash([]);
  }

  /** @type {(text: string, x: number, y: number, align: CanvasTextAlign, colour?: string, bold?: boolean) => void} */
  #text(text, x, y, align, colour = "muted", bold = false) {
    Object.assign(this.#c, { textAlign: align, fillStyle: this.#colour(colour), font: bold ? `600 ${this.#font}` : this.#font });
    this.#c.fillText(text, x, y);
  }

  /** @type {(x: number, y: number, width: number, height: number, colour: string, alpha: number) => void} */
  #wash(x, y, width, height, colour, alpha) {
    Object.assign(this.#c, { fillStyle: this.#colour(colour), globalAlpha: alpha });
    this.#c.fillRect(x, y, width, height);
    this.#c.globalAlpha = 1;
  }

  /** @param {Scene} scene */
  #timeAxis({ from, to, now }) {
    const { left, right, top, bottom } = this.box;
    for (const { t, label, major } of timeTicks(from, to, (right - left) / (right - left < 400 ? 58 : 78))) {
      const x = this.#x(t);
      this.#rule(x, top, x, bottom + 3, major ? "line-strong" : "grid");
      if (x + this.#c.measureText(label).width / 2 < this.#canvas.clientWidth) this.#text(label, x, bottom + 13, "center", major ? "ink" : "muted", major);
    }
    this.#rule(left, bottom, right, bottom, "line-strong");
    if (now > from && this.#x(now) < right - 30) {
      this.#rule(this.#x(now), top, this.#x(now), bottom, "ink", [2, 3]);
      this.#text("now", this.#x(now) + 4, top + 8, "left");
    }
  }

  /** @type {(axis: Axis, offset: number, stacked: boolean) => void} */
  #valueAxis(axis, offset, stacked) {
    const { left, right } = this.box;
    const onLeft = axis.slot % 2 === 0;
    const x = onLeft ? left - 6 - offset : right + 21 + offset, align = onLeft ? "right" : "left";
    const colour = axis.lines.length === 1 && !stacked ? `pen-${axis.lines[0].colour}` : "muted";
    for (let value = axis.min; value < axis.max + axis.step / 2; value += axis.step) {
      const y = yOf(axis, value);
      if (axis.slot === 0) this.#rule(left, y, right, y, value === axis.min ? "line-strong" : "grid");
      this.#text(number(value, axis.decimals), x, y, align, colour);
    }
    this.#text(axis.title, x, axis.top - 14, align, colour, true);
  }

  /** @type {(band: Scene["bands"][0], axes: Axis[], bottom: number) => void} */
  #band(band, axes, bottom) {
    const axis = axes.find(({ unit }) => unit === band.unitShown);
    if (band.unitShown !== undefined && !axis) return;
    const x1 = Math.max(this.#x(band.from ?? -Infinity), this.box.left), x2 = Math.min(this.#x(band.to ?? Infinity), this.box.right);
    const y1 = axis ? yOf(axis, band.high ?? axis.max) : HEAD, y2 = axis ? yOf(axis, band.low ?? axis.min) : bottom;
    if (x2 <= x1) return;
    if (y2 - y1 < 1) this.#rule(x1, y1, x2, y1, "line-strong", [6, 3]);
    else this.#wash(x1, y1, x2 - x1, y2 - y1, band.colour ?? "band", 0.28);
    if (band.label && this.#c.measureText(band.label).width < x2 - x1 - 8) this.#text(band.label, x1 + 4, y1 + 9, "left");
  }

  /** @type {(line: Line, axis: Axis, scene: Scene) => void} */
  #line(line, axis, { from, to, lines }) {
    const c = this.#c, y = (/** @type {number} */ v) => yOf(axis, line.to(v));
    for (const limit of line.limits.filter((value) => y(value) >= axis.top && y(value) <= axis.bottom)) {
      this.#rule(this.box.left, y(limit), this.box.right, y(limit), "medium", [2, 4]);
      this.#text(`alarm ${number(line.to(limit))}${lines.length > 1 ? ` (${line.index + 1})` : ""}`, this.box.left + 4, y(limit) - 7, "left", "medium-ink");
    }
    c.save();
    c.beginPath();
    c.rect(this.box.left, axis.top - 4, this.box.right - this.box.left + 2, axis.bottom - axis.top + 8);
    c.clip();
    c.strokeStyle = c.fillStyle = this.#colour(`pen-${line.colour}`);
    for (const [points, end, alpha] of /** @type {const} */ ([[line.earlier, to, 0.35], [line.points, Math.min(to, line.until), 1]])) {
      c.globalAlpha = alpha;
      const crowded = indexAt(points, to) - indexAt(points, from) > (this.box.right - this.box.left) / 2;
      c.lineWidth = (alpha < 1 || crowded ? 1 : 1.5) * (line.heavy ? 2.2 : 1);
      for (const { corners, uncertain } of end > from && !line.dots ? runs(points, from, end) : []) {
        c.setLineDash(uncertain ? [1.5, 3] : line.dashed ? [6, 4] : []);
        c.beginPath();
        corners.forEach(([t, v], i) => (line.smooth && i % 2 === 1 && i + 1 < corners.length ? undefined : c.lineTo(this.#x(t), y(v))));
        c.stroke();
        // A lone sample between two gaps is too short to see as a line.
        const [first, last] = [corners[0], corners[corners.length - 1]];
        if (this.#x(last[0]) - this.#x(first[0]) < 2) c.fillRect(this.#x(first[0]) - 1, y(first[1]) - 1, 2, 2);
      }
      if (line.dots) for (const { t, v } of points) if (t >= from) this.#dot(this.#x(t), y(v), line.heavy ? 4.5 : 3, `pen-${line.colour}`);
    }
    c.restore();
  }

  /** @type {(x: number, y: number, radius: number, colour: string) => void} */
  #dot(x, y, radius, colour) {
    this.#c.fillStyle = this.#colour(colour);
    this.#c.beginPath();
    this.#c.arc(x, y, radius, 0, 2 * Math.PI);
    this.#c.fill();
  }

  /**
   * Numbers the lines at their ends, so that colour is not the only key.
   * @type {(axes: Axis[], scene: Scene, wanted: boolean) => void}
   */
  #badges(axes, { from, to }, wanted) {
    if (!wanted) return;
    const ends = axes.flatMap((axis) => axis.lines.flatMap((line) => {
      const last = line.points.findLast(({ t, v }) => t <= to && !Number.isNaN(v));
      const inView = last && Number.isFinite(extent(line.points, from, to).min);
      return inView ? [{ line, y: yOf(axis, line.to(last.v)) }] : [];
    })).sort((a, b) => b.y - a.y);
    let floor = axes[0].bottom + 14;
    ends.forEach(({ line, y }, i) => {
      floor = Math.max(Math.min(y, floor - 14), axes[0].top + 14 * (ends.length - 1 - i));
      this.#badge(line, floor);
    });
  }

  /** @type {(line: Line, y: number) => void} */
  #badge({ index, colour, heavy }, y) {
    const x = this.box.right + 10;
    if (heavy) this.#wash(x - 7.5, y - 7, 15, 14, `pen-${colour}`, 1);
    else this.#dot(x, y, 7, `pen-${colour}`);
    this.#text(String(index + 1), x, y + 0.5, "center", "panel", true);
  }

  /** @type {(line: Line, scene: Scene, top: number) => void} */
  #lane(line, { from, to, lines }, top) {
    const states = line.states ?? [];
    const end = Math.min(to, line.until);
    for (const { corners } of end > from ? runs(line.points, from, end) : []) {
      for (let i = 0; i < corners.length;) {
        const [start, state] = corners[i];
        while (corners[i]?.[1] === state) i++;
        const x = this.#x(start), width = Math.max(this.#x(corners[i - 1][0]) - x, 0.75);
        const name = states[state] ?? String(state), phase = `phase-${name}`;
        const colour = state === 0 ? "line-strong" : this.#colour(phase) ? phase : `pen-${states.length > 2 ? ((state - 1) % 8) + 1 : line.colour}`;
        this.#wash(x, top, width > 4 ? width - 1 : width, LANE, colour, state === 0 ? 0.18 : 0.34);
        if (this.#c.measureText(name).width < width - 6) this.#text(name, x + width / 2, top + LANE / 2, "center", "ink");
      }
    }
    if (lines.length > 1) this.#badge(line, top + LANE / 2);
  }

  /**
   * An alarm is a triangle, a change a diamond, a note a square, and a phase only a rule.
   * @param {Mark} mark
   */
  #mark({ time, kind }) {
    const c = this.#c, x = Math.round(this.#x(time)) + 0.5, y = HEAD - 9;
    if (x < this.box.left || x > this.box.right + 1) return;
    if (kind === "phase") return this.#rule(x, HEAD - 4, x, this.box.bottom, "line", [3, 2]);
    const colour = { alarm: "medium", change: "equipment", note: "accent" }[kind];
    c.globalAlpha = 0.45;
    this.#rule(x, HEAD - 4, x, this.box.bottom, colour, [1, 3]);
    c.globalAlpha = 1;
    const shape = { alarm: [[0, -5], [5.5, 5], [-5.5, 5]], change: [[0, -5], [5, 0], [0, 5], [-5, 0]], note: [[-4, -4], [4, -4], [4, 4], [-4, 4]] }[kind];
    c.beginPath();
    for (const [dx, dy] of shape) c.lineTo(x + dx, y + dy);
    c.fillStyle = this.#colour(colour);
    c.fill();
  }

  /** @type {(scene: Scene, axes: Axis[]) => void} */
  #cursor({ cursor, selection }, axes) {
    const { top, bottom } = this.box;
    if (selection) this.#wash(this.#x(selection[0]), top, this.#x(selection[1]) - this.#x(selection[0]), bottom - top, "accent", 0.15);
    if (cursor === undefined) return;
    this.#rule(this.#x(cursor), top, this.#x(cursor), bottom, "ink");
    for (const axis of axes) {
      for (const line of axis.lines.filter(({ until }) => cursor <= until)) {
        const point = line.points[indexAt(line.points, cursor)];
        const x = this.#x(line.dots ? point?.t : cursor), y = yOf(axis, line.to(point?.v ?? NaN));
        if (!(x >= this.box.left)) continue;
        this.#dot(x, y, 5, "panel");
        this.#dot(x, y, line.dots ? 4.5 : 3.5, `pen-${line.colour}`);
      }
    }
  }
}

/** @type {(axis: Axis, value: number) => number} */
const yOf = (axis, value) => axis.bottom - ((value - axis.min) / (axis.max - axis.min)) * (axis.bottom - axis.top);
