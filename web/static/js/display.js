// The parts of the overview and unit pages that are not tags: controllers, alarm flags and notes.
import { poll } from "./api.js";
import { $$, fill, h, redraw, setText, svg } from "./dom.js";
import { withUnitLabels } from "./format.js";
import { topic } from "./link.js";
import { modeChip, modeOf } from "./mode.js";
import { noteList } from "./notes.js";

/** @typedef {{name: string, title: string, href: string, owner: string, mode: string, driving: boolean, alerts: number, summary: string}} Brief */

/** @type {(all: Brief[], names?: string) => Brief[]} */
const named = (all, names) => (names ? all.filter(({ name }) => names.split(",").includes(name)) : all);

/** @param {Brief} brief */
const writes = ({ mode }) => mode === "auto" || mode === "manual";

/**
 * Leaves out the quiet alternatives to a controller that is in charge.
 * @param {Brief[]} all
 */
const folded = (all) => all.filter((brief) => writes(brief) || brief.alerts > 0 || !all.some((other) => other.owner === brief.owner && writes(other)));

/** @type {(list: HTMLElement, all: Brief[]) => void} */
function showList(list, all) {
  const briefs = "folded" in list.dataset ? folded(all) : all;
  redraw(list, briefs.map((brief) => ({ ...brief, summary: "" })), () => briefs.map((brief) => h("li", null,
    h("div", { class: "row" },
      !("untitled" in list.dataset) && h("a", { class: "grow", href: brief.href }, brief.title),
      brief.alerts > 0 && h("span", { class: "chip medium" }, brief.alerts === 1 ? "1 alert" : `${brief.alerts} alerts`),
      modeChip(brief)),
    h("p"))));
  $$("p", list).forEach((summary, i) => setText(summary, withUnitLabels(briefs[i].summary)));
}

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
  for (const list of $$("[data-controllers]")) showList(list, named(all, list.dataset.controllers));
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

for (const element of $$("[data-latest-notes]")) {
  poll("notes?limit=5", ({ notes }) => fill(element, notes.length ? noteList(notes) : h("p", { class: "muted" }, "No notes yet.")), { every: 30_000 });
}
