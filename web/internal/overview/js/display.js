// The parts of a diagram that are not tags: controllers' modes and alarm flags.
import { named } from "/static/js/controller-list.js";
import { $$, redraw, svg } from "/static/js/dom.js";
import { topic } from "/static/js/link.js";
import { modeOf, writes } from "/static/js/mode.js";

/** @import { Brief } from "/static/js/controller-list.js" */

/** @type {(text: HTMLElement, briefs: Brief[]) => void} */
function showModes(text, briefs) {
  // Of alternatives for one unit, the one in control is what matters here. There is room only for the end of "Auto, not writing".
  const writing = briefs.filter(writes);
  const modes = new Map((writing.length ? writing : briefs).map((brief) => [modeOf(brief).text.replace(/.*, /, ""), brief]));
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

/** @param {{alarms: {tag: string, active: boolean, priority: keyof FLAGS, message: string}[]}} feed */
function flagAlarms({ alarms }) {
  for (const flag of $$(".alarm-flag")) flag.remove();
  for (const value of $$(".diagram .value[data-tag]")) {
    const active = alarms.filter((alarm) => alarm.active && alarm.tag === value.dataset.tag);
    const [worst] = Object.keys(FLAGS).flatMap((priority) => active.filter((alarm) => alarm.priority === priority));
    const label = value.previousElementSibling;
    if (!worst || !label?.matches(".label")) continue;
    const [left, right, y] = [label.getAttribute("x"), value.getAttribute("x"), value.getAttribute("y")].map(Number);
    label.before(svg("g", { class: `alarm-flag live ${worst.priority}` }, svg("title", null, worst.message),
      svg("rect", { x: left - 4, y: y - 14, width: right - left + 8, height: 19, rx: 3 }),
      svg("path", { d: FLAGS[worst.priority], transform: `translate(${right + 6} ${y - 14})` })));
  }
}
topic("alarms", flagAlarms);
