// What lies behind a value: its trend, quality and source.
import { openDialog } from "./dialog.js";
import { $, h, redraw, setText } from "./dom.js";
import { HOUR, capital, dateTime, decimalsOf, number, quantity, shown } from "./format.js";
import { watch } from "./link.js";
import { Trend } from "./trend.js";

/** @type {Record<string, (source: string) => string>} */
const ORIGINS = {
  measured: (source) => `Measured, read from ${source}`,
  calculated: () => "Calculated from other tags",
  lab: () => "Entered or imported lab result",
  result: (source) => `Result of the controller ${source}`,
};

/**
 * Keeps a list of a tag's facts in element. Returns how to stop.
 * @param {HTMLElement} element
 * @param {string} tag
 */
export function showFacts(element, tag) {
  element.classList.add("live");
  return watch(tag, (sample, def) => {
    const limits = [def.low !== undefined && `below ${quantity(def.low, def.unit)}`, def.high !== undefined && `above ${quantity(def.high, def.unit)}`];
    const facts = Object.entries({
      Tag: h("code", null, tag),
      Quality: h("span", null, h("span", { class: `chip ${sample.quality === "good" ? "" : sample.quality}` }, capital(sample.quality)), ` ${sample.reason}`),
      "Last change": h("span", { class: "num" }, dateTime(sample.time, true)),
      Source: ORIGINS[def.kind ?? ""]?.(def.source ?? ""),
      Address: element.dataset.address && h("code", null, element.dataset.address),
      Expression: element.dataset.expression && h("code", null, element.dataset.expression),
      Range: def.range && `${number(shown(def.unit).to(def.range[0]), decimalsOf(def))} to ${quantity(def.range[1], def.unit, decimalsOf(def))}`,
      Alarm: limits.filter(Boolean).join(" or "),
    }).filter(([, value]) => value);
    redraw(element, [sample.quality, sample.reason, sample.time, def], () =>
      h("dl", { class: "facts" }, facts.flatMap(([name, value]) => [h("dt", null, name), h("dd", null, value)])));
  });
}

/** @param {string} tag */
export function openTag(tag) {
  const facts = h("div"), chart = h("div");
  const dialog = openDialog(tag, [
    h("div", { class: "grid tag-summary" },
      h("div", { class: "stack" }, h("span", { class: "stat-value" }, h("span", { class: "value", "data-tag": tag })), h("span", { class: "gauge", "data-as": "gauge", "data-tag": tag })),
      facts),
    chart,
    h("footer", null, h("a", { class: "button", href: `/tags/${encodeURIComponent(tag)}` }, "Tag page")),
  ], { large: true });
  const trend = new Trend(chart, { pens: [{ tag }], span: 8 * HOUR });
  const stops = [showFacts(facts, tag), watch(tag, (_, def) => setText($("h2", dialog), def.description || tag)), () => trend.destroy()];
  dialog.addEventListener("close", () => stops.forEach((stop) => stop()));
  dialog.addEventListener("click", ({ target, clientX, clientY }) => {
    const box = dialog.getBoundingClientRect();
    if (target === dialog && (clientX < box.left || clientX > box.right || clientY < box.top || clientY > box.bottom)) dialog.close();
  });
}
