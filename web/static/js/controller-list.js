// Fills each [data-controllers] with the controllers that it names, or else with all.
import { $$, h, redraw, setText } from "./dom.js";
import { withUnitLabels } from "./format.js";
import { topic } from "./link.js";
import { modeChip, writes } from "./mode.js";

/** @typedef {{name: string, title: string, href: string, owner: string, mode: string, driving: boolean, alerts: number, summary: string}} Brief */

/** @type {(all: Brief[], names?: string) => Brief[]} */
export const named = (all, names) => (names ? all.filter(({ name }) => names.split(",").includes(name)) : all);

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

topic("controllers", (/** @type {Brief[]} */ all) => {
  for (const list of $$("[data-controllers]")) showList(list, named(all, list.dataset.controllers));
});
