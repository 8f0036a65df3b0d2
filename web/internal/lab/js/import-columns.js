// The table in which a file's columns are given their tags.
import { fill, h } from "/static/js/dom.js";
import { capital, date, dateTime, number, shown, unitLabel, unitOf } from "/static/js/format.js";

/** @import { Column, Imported, Upload } from "./import-upload.js" */
/** @typedef {{name: string, description: string, unit: string, kind: string}} Tag */

const KINDS = { lab: "Lab results", measured: "Instruments", calculated: "Calculated" };
/** @type {Record<string, [string, string]>} */
const ORIGINS = { remembered: ["chip", "as last time"], name: ["chip", "by name"], guess: ["chip low", "a guess"] };
// Beyond this many options in all, a list is filled only when it is opened.
const MOST_OPTIONS = 2000;

/** @type {(min: number, max: number, unit: string) => string} */
const spread = (min, max, unit) => `${min === max ? "" : `${number(min)} to `}${number(max)} ${unitLabel(unit)}`.trim();

/** @param {Imported} imported */
function shownSpread({ tag, min, max, unit }) {
  const view = shown(unitOf(tag, unit));
  return spread(view.to(min), view.to(max), view.unit);
}

/** @param {Imported} imported */
function counts({ new: fresh, same, differing, implausible, recorded }) {
  return Object.entries({ new: fresh, "stored already": same, different: differing, implausible, "within Rotifer's own record": recorded })
    .filter(([, count]) => count > 0).map(([what, count]) => `${number(count, 0)} ${what}`).join(", ");
}

/**
 * @param {Column} column
 * @param {Tag[]} tags
 * @param {boolean} lazy
 * @param {() => void} changed
 */
function columnRow(column, tags, lazy, changed) {
  const first = column.tag || column.guess || "", origin = ORIGINS[column.tag ? column.chosen ?? "" : first && "guess"];
  const chip = origin && h("span", { class: origin[0] }, origin[1]);
  const select = h("select", { "aria-label": `Tag for ${column.name}`, onchange: () => {
    chip?.remove();
    showUnit();
    changed();
  } });
  const unit = h("input", { "aria-label": `Unit of ${column.name}`, value: column.unit ?? "", maxlength: 64, onchange: changed });
  const showUnit = () => {
    unit.disabled = !select.value;
    unit.placeholder = tags.find((tag) => tag.name === select.value)?.unit ?? "";
  };
  const offer = (/** @type {Tag[]} */ some) => {
    const value = select.length > 0 ? select.value : first;
    fill(select, h("option", { value: "" }, "Leave out"), Object.entries(KINDS).map(([kind, label]) => {
      const options = some.filter((tag) => tag.kind === kind).map((tag) => h("option", { value: tag.name }, tag.name, tag.description && ` – ${tag.description}`));
      return options.length > 0 && h("optgroup", { label }, options);
    }));
    select.value = value;
  };
  offer(lazy ? tags.filter((tag) => tag.name === first) : tags);
  for (const type of lazy ? ["pointerdown", "focus"] : []) select.addEventListener(type, () => select.length <= 2 && offer(tags));
  showUnit();

  const spell = column.date_only ? date : dateTime, fate = h("td");
  const element = h("tr", null,
    h("th", { scope: "row" }, column.name, column.count > 0 && h("small", null, spread(column.min, column.max, column.file_unit))),
    h("td", { class: "nowrap" }, `${number(column.count, 0)} ${column.count === 1 ? "value" : "values"}`, column.missing > 0 && `, ${number(column.missing, 0)} missing`,
      column.first && column.last && h("small", null, `${spell(column.first)} to ${spell(column.last)}`)),
    h("td", null, h("div", { class: "row" }, select, chip)), h("td", null, unit), fate);
  return { name: column.name, element, select, unit, fate };
}

/**
 * @param {Column[]} columns
 * @param {Tag[]} tags
 * @param {() => void} changed
 */
export function columnTable(columns, tags, changed) {
  const rows = columns.map((column) => columnRow(column, tags, columns.length * tags.length > MOST_OPTIONS, changed));
  return {
    element: h("div", { class: "table-wrap import-columns", role: "group", "aria-label": "Columns", tabindex: 0 }, h("table", null,
      h("thead", null, h("tr", null, ["Column", "In the file", "Goes to", "Its unit", "Becomes"].map((name) => h("th", { scope: "col" }, name)))),
      h("tbody", null, rows.map((row) => row.element)))),
    targets: () => Object.fromEntries(rows.map((row) => [row.name, { tag: row.select.value, unit: row.unit.value }])),
    isEmpty: () => rows.every((row) => !row.select.value),
    /** @param {Upload} [state] */
    showFates(state) {
      const problems = new Map(state?.preview?.columns.map((column) => [column.name, column.problem]));
      const fates = new Map(state?.outcome?.columns.map((imported) => [imported.column, imported]));
      for (const row of rows) {
        const problem = problems.get(row.name), imported = fates.get(row.name);
        fill(row.fate, problem && h("span", { class: "error" }, capital(problem)),
          imported && [counts(imported), h("small", null, shownSpread(imported))]);
      }
    },
  };
}
