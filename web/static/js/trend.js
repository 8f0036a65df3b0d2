// The trend component. Elements with data-trend become one by themselves.
import { get, messageOf } from "./api.js";
import { boot } from "./boot.js";
import { $$, fill, h, icon, setText } from "./dom.js";
import { DAY, dateTime, duration, shown, withUnitLabels } from "./format.js";
import { rfc3339 } from "./history.js";
import { isLive, now, onLink, speed, watch } from "./link.js";
import { toPoint } from "./series.js";
import { listen } from "./trend-input.js";
import { Painter } from "./trend-paint.js";
import { Pen } from "./trend-pen.js";
import { shareAxes } from "./trend-scale.js";

/** @import { PenOptions } from "./trend-pen.js" */

/**
 * A wash behind the lines: over a time (from, to), over values (low, high, unit), or both.
 * @typedef {{from?: number, to?: number, low?: number, high?: number, unit?: string, label?: string, colour?: string}} Band
 */
/** @typedef {{time: number, kind: "alarm" | "change" | "note" | "phase", text: string}} Mark */

/**
 * @typedef {object} Options
 * @property {PenOptions[]} pens
 * @property {number} [span] ms of the past; a day if left out
 * @property {number} [ahead] ms of the future, for a forecast
 * @property {Band[]} [bands]
 * @property {Mark[]} [marks] besides the alarms, changes and notes that it fetches
 * @property {boolean} [stacked] a strip for each axis
 * @property {boolean} [bare] no legend or buttons: the page has its own
 */

const LEAST_SPAN = 10_000, MOST_SPAN = 30 * 366 * DAY;
// History is fetched again this often, for late data; the first time sooner, for what was on its way to disk.
const REFRESH = 60_000, FIRST_REFRESH = 4000;
const SPANS = /** @type {const} */ ([["1 h", DAY / 24], ["8 h", DAY / 3], ["24 h", DAY], ["7 d", 7 * DAY], ["30 d", 30 * DAY], ["90 d", 90 * DAY]]);

/** Fires "view" when the user moves it, and "data" when history has arrived. */
export class Trend extends EventTarget {
  /** @type {Pen[]} */
  pens = [];
  /** @type {Mark[]} those fetched for the view */
  events = [];
  /** @type {number | undefined} the end of a paused view; undefined while it follows the clock */
  end;
  /** @type {number | undefined} from 0 at the left edge to 1 at the right */
  cursor;
  compare = 0;
  scale = "fit";
  showEvents = true;

  canvas = h("canvas", { tabindex: 0, role: "img", "aria-label": "Trend, loading" });
  #painter = new Painter(this.canvas);
  #legend = h("div", { class: "trend-legend" });
  #tools = h("div", { class: "trend-tools" });
  #readout = h("div", { class: "trend-readout", role: "status", hidden: true });
  #message = h("p", { class: "trend-message", hidden: true });
  #element;
  #options;
  /** @type {[number, number] | undefined} */
  #selection;
  #loading = new AbortController();
  #loadTimer = 0;
  #frame = 0;
  #loadedAt = 0;
  #refreshAt = Infinity;
  #loads = 0;
  #stops;

  /**
   * @param {HTMLElement} element
   * @param {Options} options
   */
  constructor(element, options) {
    super();
    this.#element = element;
    this.#options = options;
    this.span = options.span || DAY;
    this.stacked = options.stacked ?? false;
    element.classList.add("trend", "live");
    fill(element, h("div", { class: "trend-plot" }, this.canvas, this.#message, this.#readout),
      !options.bare && h("div", { class: "trend-foot" }, this.#legend, this.#tools));
    listen(this, this.canvas, () => this.#painter.box, Boolean(options.bare));

    const redraw = () => this.redraw();
    const resizing = new ResizeObserver(redraw);
    resizing.observe(this.canvas);
    document.addEventListener("themechange", redraw);
    const timer = setInterval(() => this.#tick(), 1000);
    let lost = false;
    this.#stops = [() => resizing.disconnect(), () => document.removeEventListener("themechange", redraw), () => clearInterval(timer),
      onLink((state) => {
        if (state === "live" && lost) this.reload();
        lost = state === "lost" || state === "expired";
        if (lost) for (const pen of this.pens) if (pen.options.tag && !pen.isLab) pen.series.interrupt(now());
      })];
    this.setPens(options.pens);
  }

  get range() {
    const ahead = this.#options.ahead ?? 0;
    return this.end === undefined ? { from: now() - this.span, to: now() + ahead } : { from: this.end - this.span, to: this.end };
  }

  /** @param {PenOptions[]} wanted */
  setPens(wanted) {
    const old = this.pens;
    this.pens = wanted.map((options, index) => {
      const pen = old.find((other) => options.tag && other.options.tag === options.tag) ?? this.#open(options);
      return Object.assign(pen, { options, index });
    });
    for (const pen of old) if (!this.pens.includes(pen)) pen.stop();
    fill(this.#legend, this.pens.map((pen) => pen.legendEntry(() => this.reloadView())));
    this.reloadView();
  }

  /** @param {Band[]} bands */
  setBands(bands) {
    this.#options = { ...this.#options, bands };
    this.redraw();
  }

  /** @param {Mark[]} marks */
  setMarks(marks) {
    this.#options = { ...this.#options, marks };
    this.redraw();
  }

  /** @param {number} offset how far back the period to compare with lies; 0 for none */
  setCompare(offset) {
    this.compare = offset;
    for (const pen of this.pens) pen.earlier = [];
    this.reloadView();
  }

  /** @param {number | undefined} share */
  setCursor(share) {
    this.cursor = share;
    this.redraw();
  }

  /** @param {[number, number] | undefined} times */
  select(times) {
    this.#selection = times;
    this.redraw();
  }

  /**
   * Pauses on a period. One that reaches the present follows the clock.
   * @type {(from: number, to: number) => void}
   */
  show(from, to) {
    this.span = Math.max(LEAST_SPAN, Math.min(to - from, MOST_SPAN));
    const ahead = this.#options.ahead ?? 0;
    this.end = to > now() + ahead && !ahead ? undefined : Math.max(Math.min(to, now() + ahead), this.span);
    this.reloadView();
  }

  follow(span = this.span) {
    this.span = Math.max(LEAST_SPAN, Math.min(span, MOST_SPAN));
    this.end = undefined;
    this.reloadView();
  }

  pause() {
    this.show(this.range.from, this.range.to);
  }

  reset() {
    this.follow(this.#options.span || DAY);
  }

  /**
   * @param {number} factor below 1 zooms in
   * @param {number} [around] the share of the width that stays put
   */
  zoom(factor, around = this.end === undefined ? 1 : 0.5) {
    if (this.end === undefined && around > 0.95) return this.follow(this.span * factor);
    const { from, to } = this.range, span = Math.max(LEAST_SPAN, Math.min((to - from) * factor, MOST_SPAN));
    const start = from + around * (to - from - span);
    this.show(start, start + span);
  }

  /** @param {number} share of the width; negative is earlier */
  pan(share) {
    const { from, to } = this.range;
    this.show(from + share * (to - from), to + share * (to - from));
  }

  destroy() {
    for (const stop of [...this.#stops, ...this.pens.map((pen) => pen.stop)]) stop();
    clearTimeout(this.#loadTimer);
    cancelAnimationFrame(this.#frame);
    this.#loading.abort();
  }

  /** @param {PenOptions} options */
  #open(options) {
    const pen = new Pen(options);
    if (!options.tag) return pen;
    pen.stop = watch(options.tag, (sample, def) => {
      const first = !pen.def || (pen.def.unknown && !def.unknown);
      pen.def = def;
      if (!pen.isLab) pen.series.add(toPoint(sample.time, sample), this.range.from);
      if (first) pen.rename();
      if (first || pen.isLab) this.reload();
    }, { every: true });
    return pen;
  }

  /** Follows a change of the period or the pens. */
  reloadView() {
    this.reload();
    this.redraw();
    if (!this.#options.bare) this.#drawTools();
    this.dispatchEvent(new Event("view"));
  }

  /** Fetches the view's history, once the user has stopped moving it. */
  reload() {
    this.#loading.abort();
    this.#refreshAt = Infinity;
    this.#element.setAttribute("aria-busy", "true");
    clearTimeout(this.#loadTimer);
    this.#loadTimer = setTimeout(() => this.#load(), this.#loads ? 120 : 0);
  }

  async #load() {
    if (this.pens.some((pen) => pen.options.tag && !pen.def)) return;
    const { signal } = (this.#loading = new AbortController());
    const { from } = this.range;
    const to = this.end ?? now() + 2000 * Math.max(speed(), 1);
    const points = Math.min(Math.max(this.canvas.clientWidth, 300), 2000) * 2;
    this.#loadedAt = now();
    const outcomes = await Promise.allSettled([
      ...this.pens.map((pen) => pen.load({ from, to, points, compare: this.compare, signal })),
      this.#loadEvents(from, to, signal),
    ]);
    const failed = outcomes.find((outcome) => outcome.status === "rejected");
    const failure = failed ? `History is missing. ${messageOf(failed.reason)}` : "";
    if (signal.aborted) return;
    this.#refreshAt = performance.now() + (failure || this.#loads++ === 0 ? FIRST_REFRESH : REFRESH);
    setText(this.#message, failure);
    this.#message.hidden = !failure;
    this.#element.setAttribute("aria-busy", "false");
    this.canvas.setAttribute("aria-label", `Trend of ${this.pens.map((pen) => pen.label).join(", ") || "nothing"} over ${duration(this.span)}. `
      + "Arrow keys read values, with Shift they pan; plus and minus zoom; End returns to live.");
    this.redraw();
    this.dispatchEvent(new Event("data"));
  }

  /** @type {(from: number, to: number, signal: AbortSignal) => Promise<void>} */
  async #loadEvents(from, to, signal) {
    const query = new URLSearchParams({ from: rfc3339(from), to: rfc3339(to), tags: this.shownTags.join(","), units: boot.units });
    /** @type {{marks: (Omit<Mark, "time"> & {time: string, words?: string})[]}} */
    const { marks } = this.shownTags.length ? await get(`marks?${query}`, { signal }) : { marks: [] };
    this.events = marks.map((mark) => ({ kind: mark.kind, text: withUnitLabels(mark.words ?? mark.text), time: Date.parse(mark.time) }));
  }

  get tags() {
    return this.pens.flatMap((pen) => pen.options.tag ?? []);
  }

  /** The pens that are ticked, and that the plant has. */
  get shownPens() {
    return this.pens.filter((pen) => pen.known && !pen.hidden);
  }

  get shownTags() {
    return this.shownPens.flatMap((pen) => pen.options.tag ?? []);
  }

  #tick() {
    if (document.hidden || !isLive()) return;
    const following = this.end === undefined;
    const outrun = following && this.compare > 0 && now() - this.#loadedAt > this.span / 100 && this.#refreshAt < Infinity;
    // A past lab result may yet be corrected or withdrawn.
    if ((following || !this.#message.hidden || this.pens.some((pen) => pen.isLab)) && (performance.now() > this.#refreshAt || outrun)) this.reload();
    if (following) this.redraw();
  }

  redraw() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      this.paint();
    });
  }

  paint() {
    const { from, to } = this.range, present = now();
    const pens = this.pens.filter((pen) => !pen.hidden && !pen.def?.unknown);
    const marks = [...(this.showEvents ? this.events : []), ...(this.#options.marks ?? [])];
    const cursor = this.cursor === undefined ? undefined : from + this.cursor * (to - from);
    const bands = (this.#options.bands ?? []).map((band) => {
      if (band.low === undefined && band.high === undefined) return band;
      const { to: convert, label } = shown(band.unit);
      return { ...band, unitShown: label, low: band.low === undefined ? undefined : convert(band.low), high: band.high === undefined ? undefined : convert(band.high) };
    });
    const lines = pens.map((pen) => pen.line({ from, to, now: present }, this.scale));
    const groups = shareAxes(lines.filter((line) => !line.states));
    // Side by side, many axes would leave a narrow screen no room for the lines.
    const stacked = this.stacked || groups.length > Math.max(this.canvas.clientWidth / 150, 2);
    this.#painter.paint({ from, to, now: present, lines, groups, bands, marks, stacked, cursor, selection: this.#selection });
    this.#readout.hidden = cursor === undefined;
    if (cursor !== undefined) this.#drawReadout(cursor, pens.filter((_, i) => cursor <= lines[i].until), marks);
  }

  /** @type {(t: number, pens: Pen[], marks: Mark[]) => void} */
  #drawReadout(t, pens, marks) {
    const { left, right } = this.#painter.box, share = this.cursor ?? 0;
    const near = marks.filter((mark) => Math.abs(mark.time - t) < (7 * this.span) / (right - left));
    fill(this.#readout, h("strong", null, dateTime(t, this.span < DAY)),
      pens.map((pen) => h("div", null, pen.badge(), h("span", { class: "grow" }, pen.label), h("b", null, pen.readAt(t)),
        this.compare > 0 && h("span", { class: "muted" }, `was ${pen.readAt(t, pen.earlier)}`))),
      near.slice(0, 4).map((mark) => h("p", null, h("span", { class: `mark-${mark.kind}` }), mark.text)),
      near.length > 4 && h("p", { class: "muted" }, `and ${near.length - 4} more`));
    const x = left + share * (right - left), width = this.#readout.offsetWidth;
    this.#readout.style.left = `${Math.max(0, Math.min(share > 0.5 ? x - width - 12 : x + 12, this.canvas.clientWidth - width))}px`;
  }

  #drawTools() {
    const query = new URLSearchParams({ tags: this.tags.join(","), span: String(Math.round(this.span / 1000)) });
    if (this.end !== undefined) query.set("to", rfc3339(this.end));
    const focused = this.#tools.contains(document.activeElement);
    const preset = SPANS.some(([, span]) => span === this.span);
    const choice = h("select", { "aria-label": "Period", onchange: () => this.follow(Number(choice.value)) },
      !preset && h("option", { value: this.span }, duration(this.span)),
      SPANS.map(([label, span]) => h("option", { value: span, selected: span === this.span }, label)));
    fill(this.#tools,
      this.end !== undefined && h("button", { type: "button", class: "small", onclick: () => this.follow() }, icon("play"), "Paused: go live"),
      choice,
      h("a", { class: "button quiet small icon-only", href: `/trends?${query}`, "aria-label": "Open in Trends", title: "Open in Trends" }, icon("open")));
    if (focused) choice.focus();
  }
}

for (const element of $$("[data-trend]")) new Trend(element, JSON.parse(element.dataset.trend ?? ""));
