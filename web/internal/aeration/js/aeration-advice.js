// The table of what each aeration strategy would set, beside what the plant has.
import { poll } from "/static/js/api.js";
import { boot } from "/static/js/boot.js";
import { h, redraw } from "/static/js/dom.js";
import { quantity } from "/static/js/format.js";
import { modeChip } from "/static/js/mode.js";

/**
 * @typedef {{key: string, label: string, tag: string, unit: string, value: number | null, actual: number | null}} Output
 * @typedef {{name: string, title: string, mode: string, driving: boolean, outputs: Output[]}} Strategy
 * @typedef {{label: string, aerated: boolean | null, no_probe: boolean, why: string}} Zone
 * @typedef {{zones: Zone[], strategies: Strategy[]}} Line
 */

/** @param {Line} line */
function rowsOf({ strategies }) {
  const shown = strategies.flatMap((s) => s.outputs).filter((o) => o.key !== "least_air");
  const outputs = [...new Map(shown.map((o) => [o.tag, o])).values()];
  return outputs.map((output) => {
    const advice = strategies.map((s) => (s.mode === "off" ? null : s.outputs.find((o) => o.tag === output.tag)?.value));
    return {
      label: output.label,
      cells: [output.actual, ...advice].map((value) => (value === 0 && output.key === "oxygen_setpoint" ? "Unaerated" : quantity(value, output.unit))),
    };
  });
}

/**
 * Keeps an element with data-advice current.
 * @param {HTMLElement} element
 * @param {(line: Line) => void} [also]
 * @param {Element[]} [others] that go stale with it
 */
export function followLine(element, also, others = []) {
  poll(`aeration/${encodeURIComponent(element.dataset.advice ?? "")}?units=${boot.units}`, (/** @type {Line} */ line) => {
    const rows = rowsOf(line);
    redraw(element, [rows, line.strategies.map((s) => [s.mode, s.driving])], () => h("table", { class: "energy-table" },
      h("thead", null, h("tr", null, h("th", { scope: "col" }, "Output"), h("th", { scope: "col", class: "num" }, "Command in the PLC"),
        line.strategies.map((s) => h("th", { scope: "col", class: "num" }, s.title, h("small", null, modeChip(s)))))),
      h("tbody", null, rows.map(({ label, cells }) => h("tr", null, h("th", { scope: "row" }, label), cells.map((cell) => h("td", { class: "num" }, cell)))))));
    also?.(line);
  }, { element: [element, ...others] });
}
