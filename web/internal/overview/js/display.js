// The parts of a diagram that are not tags: controllers' modes and alarm flags.
import { named } from "/static/js/controller-list.js";
import { $$, redraw, svg } from "/static/js/dom.js";
import { topic } from "/static/js/link.js";
import { modeOf, writes } from "/static/js/mode.js";

/** @import { Brief } from "/static/js/controller-list.js" */

/** @type {(text: HTMLElement, briefs: Brief[]) => void} */
function showModes(text, briefs) {
  // Of alternatives for one unit, the one in control is what matters here.
  const writing = briefs.filter(writes);
  const modes = new Map((writing.length ? writing : briefs).map((brief) => [modeOf(brief).text, brief]));
  redraw(text, [...modes.keys()], () => [...modes].flatMap(([mode, brief], i) => [
    i > 0 && " · ",
    svg("a", { href: brief.href }, svg("title", null, brief.title), svg("tspan", { class: modeOf(brief).tone }, mode.toUpperCase())),
  ]));
}

topic("controllers", (/** @type {Brief[]} */ all) => {
  for (const text of $$("[data-modes]")) showModes(text, named(all, text.dataset.modes));
});

// The same shapes as the alarm list's, centred on 0, 0.
const FLAGS = { high: "M-5 -5h10v10h-10z", medium: "M0 -6l6.5 11h-13z", low: "M0 -6l6 6l-6 6l-6 -6z" };

/** @type {{tag: string, active: boolean, priority: keyof FLAGS, message: string}[]} */
let alarms = [];

/** Frames each value that is in alarm: with its label in a diagram, and alone in a plant's own drawing. */
function flagAlarms() {
  for (const flag of $$(".alarm-flag")) flag.remove();
  for (const value of /** @type {SVGGraphicsElement[]} */ ($$(".diagram .value[data-tag], .drawing [data-tag]"))) {
    const active = alarms.filter((alarm) => alarm.active && alarm.tag === value.dataset.tag);
    const [worst] = Object.keys(FLAGS).flatMap((priority) => active.filter((alarm) => alarm.priority === priority));
    const picture = value.ownerSVGElement, toPicture = picture?.getScreenCTM()?.inverse();
    if (!worst || !toPicture) continue;
    // Measured on the screen, so that it holds however the drawing nests, turns and scales its parts.
    const label = value.previousElementSibling, boxes = [value, label?.matches(".diagram .label") ? label : value].map((part) => part.getBoundingClientRect());
    const left = Math.min(...boxes.map((box) => box.left)) - 4, { top, right, height } = boxes[0], { a, b, c, d, e, f } = toPicture;
    picture?.append(svg("g", { class: `alarm-flag live ${worst.priority}`, transform: `matrix(${[a, b, c, d, e, f].join(" ")})` },
      svg("rect", { x: left, y: top - 1, width: right + 4 - left, height: height + 2, rx: 3 }),
      svg("path", { d: FLAGS[worst.priority], transform: `translate(${right + 6} ${top - 1})` }, svg("title", null, worst.message))));
  }
}
topic("alarms", (feed) => {
  ({ alarms } = feed);
  flagAlarms();
});
setInterval(flagAlarms, 1000); // a value's width changes with its digits
