// One cycle's nitrogen and oxygen over its phases, against an earlier cycle.
import { $, h, redraw } from "/static/js/dom.js";
import { HOUR, MINUTE, capital, duration, time } from "/static/js/format.js";
import { now } from "/static/js/link.js";
import { Trend } from "/static/js/trend.js";
import { began, cycleEnd, cycleKey, spanEnd, spanLength, underWay } from "./sbr-cycles.js";

/** @import { Cycle } from "./sbr-cycles.js" */

const MOST_CHOICES = 60, MOST_EARLIER = 10;

export class Profile {
  /** @type {Cycle | undefined} */
  cycle;
  /** @type {Cycle[]} */
  #cycles = [];
  #which = /** @type {HTMLSelectElement} */ ($("#sbr-cycle"));
  #against = /** @type {HTMLSelectElement} */ ($("#sbr-against"));
  #trends = ["#sbr-nitrogen", "#sbr-oxygen"].map((id) => new Trend($(id), { pens: [], ahead: 7 * 24 * HOUR }));
  /** How many cycles back to compare with; 0 for none. */
  #back = 1;
  #framed = "";
  #tags;
  #changed;

  /**
   * @param {DOMStringMap[]} tags each reactor's ammonium, nitrate and oxygen
   * @param {() => void} changed
   */
  constructor(tags, changed) {
    this.#tags = tags;
    this.#changed = changed;
    for (const trend of this.#trends) trend.showEvents = false;
    this.#which.addEventListener("change", () => this.choose(this.#cycles.find((cycle) => cycleKey(cycle) === this.#which.value)));
    this.#against.addEventListener("change", () => {
      this.#back = Number(this.#against.value);
      this.tick();
    });
  }

  /**
   * Keeps the choice, and follows a cycle under way into its reactor's next one.
   * @param {Cycle[]} cycles
   */
  setCycles(cycles) {
    const old = this.cycle;
    this.#cycles = cycles;
    const same = old && !underWay(old) ? cycles.find((cycle) => cycleKey(cycle) === cycleKey(old)) : undefined;
    this.cycle = same ?? cycles.findLast((cycle) => cycle.unit === old?.unit) ?? cycles.find(underWay) ?? cycles.at(-1);
  }

  /** @param {Cycle | undefined} cycle */
  choose(cycle) {
    this.cycle = cycle;
    this.#changed();
  }

  tick() {
    const { cycle } = this;
    $("#sbr-profile").hidden = !cycle;
    if (!cycle) return;
    const earlier = this.#cycles.filter((other) => other.unit === cycle.unit && Date.parse(other.start) < Date.parse(cycle.start)).reverse().slice(0, MOST_EARLIER);
    const other = earlier[this.#back - 1];
    this.#drawChoices(cycle, earlier);
    this.#frame(cycle, other);
    const bands = cycle.spans.map((span) => ({ from: Date.parse(span.start), to: spanEnd(span), label: span.phase, colour: `phase-${span.phase}` }));
    this.#trends[0].setBands(bands);
    this.#trends[1].setBands(bands.map((band) => ({ ...band, label: "" })));
    redraw($("#sbr-spans"), [cycle.spans, Math.floor(now() / MINUTE)], () => cycle.spans.map((span) => h("tr", null,
      h("th", { scope: "row", "data-phase": span.phase }, capital(span.phase)),
      [
        time(span.start), duration(spanLength(span)), span.reason ?? "",
        span.advised ? `${duration(spanEnd(span) - Date.parse(span.advised))} sooner: ${span.advised_reason}` : "",
      ].map((cell) => h("td", null, cell)))));
  }

  /** @type {(cycle: Cycle, earlier: Cycle[]) => void} */
  #drawChoices(cycle, earlier) {
    const offered = [...new Set([...this.#cycles.slice(-MOST_CHOICES).reverse(), cycle])];
    redraw(this.#which, offered.map(cycleKey), () => offered.map((c) => h("option", { value: cycleKey(c) }, `Reactor ${c.unit + 1}, no. ${c.number}, ${began(c)}`)));
    redraw(this.#against, earlier.map(cycleKey), () => [
      h("option", { value: 0 }, "No comparison"),
      ...earlier.map((c, i) => h("option", { value: i + 1 }, `Faint: no. ${c.number}, ${began(c)}`)),
    ]);
    for (const [select, value] of /** @type {const} */ ([[this.#which, cycleKey(cycle)], [this.#against, String(this.#back <= earlier.length ? this.#back : 0)]])) {
      if (select.value !== value) select.value = value;
    }
  }

  /**
   * Lines both cycles up at their starts. The frame moves only when it must, so a reader's zoom lasts.
   * @type {(cycle: Cycle, other: Cycle | undefined) => void}
   */
  #frame(cycle, other) {
    const start = Date.parse(cycle.start), own = cycleEnd(cycle) - start;
    const length = underWay(cycle) ? Math.max(Math.ceil((own + 1) / (2 * HOUR)) * 2 * HOUR, other ? cycleEnd(other) - Date.parse(other.start) : 0) : own;
    const offset = other ? start - Date.parse(other.start) : 0;
    const framed = [cycleKey(cycle), length, offset].join();
    if (framed === this.#framed) return;
    this.#framed = framed;
    const { ammonium, nitrate, oxygen } = this.#tags[cycle.unit] ?? {};
    const pens = [[{ tag: ammonium, label: "NH₄", colour: 2 }, { tag: nitrate, label: "NO₃", colour: 4 }], [{ tag: oxygen, label: "DO", colour: 1 }]];
    this.#trends.forEach((trend, i) => {
      const bound = pens[i].filter((pen) => pen.tag);
      $(i ? "#sbr-oxygen" : "#sbr-nitrogen").hidden = bound.length === 0;
      trend.setPens(bound);
      trend.setCompare(offset);
      trend.show(start, start + length);
    });
  }
}
