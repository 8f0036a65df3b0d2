// The aeration page: which zones are aerated, and why.
import { $, $$, h, redraw, setText } from "/static/js/dom.js";
import { withUnitLabels } from "/static/js/format.js";
import { modeChip } from "/static/js/mode.js";
import { followLine } from "./aeration-advice.js";

const cards = $$(".air-zone");
const tabs = $$("[data-strategy]");

/** @param {import("./aeration-advice.js").Zone} zone */
function stateChip({ aerated, no_probe: noProbe }) {
  if (aerated === null) return null;
  if (noProbe) return h("span", { class: "chip medium" }, "Aerated, no probe");
  return h("span", { class: aerated ? "chip on" : "chip" }, aerated ? "Aerated" : "Unaerated");
}

followLine($("[data-advice]"), ({ zones, strategies }) => {
  for (const card of cards) {
    const label = $("h2", card).textContent;
    const zone = zones.find((z) => z.label === label) ?? { label: "", aerated: null, no_probe: false, why: "The strategy in control does not set it." };
    card.classList.toggle("aerated", zone.aerated === true);
    redraw($("[data-part=state]", card), [zone.aerated, zone.no_probe], () => stateChip(zone));
    // The PLC may be on a set-point of its own.
    for (const term of $$("[data-part=setpoint]", card)) setText(term, strategies.some((s) => s.driving) ? "Set-point" : "Last command");
    setText($("[data-part=why]", card), withUnitLabels(zone.why));
  }
  for (const tab of tabs) {
    const strategy = strategies.find((s) => s.name === tab.dataset.strategy);
    if (strategy) redraw(tab, [strategy.mode, strategy.driving], () => modeChip(strategy));
  }
}, [...cards, ...tabs]);
