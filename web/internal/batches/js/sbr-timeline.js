// The phases of all reactors on one time axis.
import { h, redraw } from "/static/js/dom.js";
import { capital, duration, time } from "/static/js/format.js";
import { now } from "/static/js/link.js";
import { timeTicks } from "/static/js/trend-scale.js";
import { cycleKey, spanEnd, spanLength } from "./sbr-cycles.js";

/** @import { Cycle, Span } from "./sbr-cycles.js" */

/**
 * @param {HTMLElement} element
 * @param {{cycles: Cycle[], known: boolean[], span: number, chosen?: Cycle, choose: (cycle: Cycle) => void}} view
 *   known says of each reactor whether its present phase can be read
 */
export function drawTimeline(element, { cycles, known, span, chosen, choose }) {
  const width = element.clientWidth, to = now(), from = to - span;
  const percent = (/** @type {number} */ t) => (100 * (t - from)) / span;
  const key = chosen && cycleKey(chosen);

  /** @type {(cycle: Cycle, s: Span, i: number) => HTMLElement | false} */
  function block(cycle, s, i) {
    const start = Math.max(Date.parse(s.start), from), end = spanEnd(s);
    if (end <= start || (!s.end && !known[cycle.unit])) return false;
    const marks = [i === 0 && "opens", cycleKey(cycle) === key && "chosen", s.reason === "maximum time" && "overran"];
    const saved = s.advised && h("i");
    if (saved) saved.style.width = `${Math.min((100 * (end - Date.parse(s.advised ?? ""))) / (end - start), 100)}%`;
    const bar = h("div", {
      class: ["timeline-span", ...marks.filter(Boolean)].join(" "), "data-phase": s.phase, onclick: () => choose(cycle),
      title: `${capital(s.phase)} from ${time(s.start)}, ${duration(spanLength(s))}${s.reason ? `, ended by: ${s.reason}` : ""}`,
    }, saved, h("span", null, s.phase));
    Object.assign(bar.style, { left: `${percent(start)}%`, width: `${percent(end) - percent(start)}%` });
    return bar;
  }

  const recent = cycles.filter((cycle) => spanEnd(cycle.spans[cycle.spans.length - 1]) > from);
  redraw(element, [recent, known, span, key, width, Math.floor((to / span) * width)], () => [
    ...known.flatMap((_, unit) => [
      h("span", { class: "small" }, `Reactor ${unit + 1}`),
      h("div", { class: "timeline-lane", role: "img", "aria-label": `Phases of reactor ${unit + 1}. The table of cycles has the same facts.` },
        recent.filter((cycle) => cycle.unit === unit).flatMap((cycle) => cycle.spans.map((s, i) => block(cycle, s, i)))),
    ]),
    h("span"),
    h("div", { class: "timeline-axis", "aria-hidden": true }, timeTicks(from, to, width / 100).filter(({ t }) => percent(t) < 97).map(({ t, label }) => {
      const tick = h("span", null, label);
      tick.style.left = `${percent(t)}%`;
      return tick;
    })),
  ]);
}
