// Shows and edits a controller's parameter, of whatever kind, in the reader's units.
import { $$, h, icon } from "./dom.js";
import { capital, dateTime, fromInput, parseNumber, plain, shown, toInput } from "./format.js";

/**
 * @typedef {object} Info
 * @property {string} key
 * @property {string} label
 * @property {string} [help]
 * @property {"number" | "numbers" | "choice" | "flag" | "time-of-day" | "month-day" | "past-time" | "table" | "state"} kind
 * @property {string} unit
 * @property {number} [min]
 * @property {number} [max]
 * @property {string[]} [choices] for a state, the names of 0, 1, 2, ...
 * @property {Info[]} [columns]
 * @property {boolean} [required]
 * @property {unknown} [default]
 * @property {"operating" | "tuning" | "fixed"} [access]
 * @property {boolean} [condition]
 * @property {boolean} [changed]
 * @property {string[]} [parts] for numbers, the reactors or zones that each have one
 * @property {string} [remark]
 */

/**
 * @typedef {object} Editor
 * @property {HTMLElement} element
 * @property {() => string} typed differs from its first answer once something is edited
 * @property {() => unknown} read the value for the API; throws what is wrong with it
 */

/** @param {string} choice as the plant file spells it */
const choiceName = (choice) => capital(choice.replaceAll("_", " ").replace(/\b(pi|mlss|do)\b/g, (short) => short.toUpperCase()));

/**
 * @param {Info} info
 * @param {any} value
 * @returns {string}
 */
export function describe(info, value) {
  if (value === null || value === undefined || value.length === 0) return "not set";
  const { to: convert, label } = shown(info.unit);
  const to = (/** @type {number} */ each) => (convert(each) === each ? each : Number(convert(each).toPrecision(5)));
  if (info.parts && new Set(value).size > 1) return info.parts.map((part, i) => `${part}: ${plain(to(value[i]))} ${label}`.trim()).join("\n");
  switch (info.kind) {
    case "number":
    case "numbers":
      return `${[value].flat().map((each) => plain(to(each))).join("; ")} ${label}`.trim();
    case "flag":
      return value ? "Yes" : "No";
    case "past-time":
      return dateTime(value);
    case "state":
      return info.choices?.[value] ?? String(value);
    case "table":
      return value.map((/** @type {any} */ row) =>
        (info.columns ?? []).filter(({ key }) => key in row).map((column) => `${column.label} ${describe(column, row[column.key])}`).join(", ")).join("\n");
    default:
      return choiceName(String(value));
  }
}

/** @param {Info} info */
export function limitsOf({ min, max, unit }) {
  const { to, label } = shown(unit);
  return min === undefined || max === undefined ? "" : `${plain(to(min))} to ${plain(to(max))} ${label}`.trim();
}

/**
 * @param {Info} info
 * @param {any} value
 * @returns {Editor}
 */
export function editor(info, value) {
  if (info.kind === "table") return tableEditor(info, value ?? []);
  if (info.parts) return partsEditor(info, info.parts, value);
  if (info.kind === "number" || info.kind === "numbers") return numberEditor(info, value);
  const named = { "aria-label": info.label, name: info.key };
  if (info.kind === "flag") {
    const box = h("input", { ...named, type: "checkbox", checked: Boolean(value) });
    return { element: box, typed: () => String(box.checked), read: () => box.checked };
  }
  if (info.kind === "past-time") {
    const given = value ? toInput(value) : "", input = h("input", { ...named, type: "datetime-local", value: given });
    const read = () => (input.value === "" ? null : input.value === given ? value : new Date(fromInput(input.value)).toISOString());
    return { element: input, typed: () => input.value, read };
  }
  const control = info.choices
    ? h("select", named, (value ?? null) === null && h("option", { value: "" }, "not set"),
      info.choices.map((choice, i) => h("option", { value: info.kind === "state" ? i : choice }, choiceName(choice))))
    : h("input", { ...named, size: 6, autocomplete: "off", placeholder: info.kind === "month-day" ? "MM-DD" : "HH:MM" });
  control.value = String(value ?? "");
  const read = () => (control.value.trim() === "" ? null : info.kind === "state" ? Number(control.value) : control.value.trim());
  return { element: control, typed: () => control.value, read };
}

/** @type {(info: Info, value: number | number[] | undefined) => Editor} */
function numberEditor(info, value) {
  const { to, from, label } = shown(info.unit), many = info.kind === "numbers";
  const given = [value ?? []].flat();
  const input = h("input", {
    "aria-label": `${info.label}${label && `, ${label}`}`, name: info.key, inputmode: many || (info.min ?? -1) < 0 ? null : "decimal",
    autocomplete: "off", placeholder: "not set", value: given.map((each) => plain(to(each))).join("; "),
  });

  /** @param {string} text */
  function one(text) {
    // What was only rounded for display goes back exactly as it came.
    const same = [...given, info.min, info.max].find((each) => each !== undefined && plain(to(each)) === text.trim());
    const number = same ?? Number(from(parseNumber(text)).toPrecision(12));
    if (!Number.isFinite(number)) {
      throw new Error(`${info.label}: type ${many ? "numbers between semicolons" : "a number"}, with a point for decimals and no commas.`);
    }
    if (number < (info.min ?? -Infinity) || number > (info.max ?? Infinity)) throw new Error(`${info.label}: ${text.trim()} is outside ${limitsOf(info)}.`);
    return number;
  }

  function read() {
    if (input.value.trim() !== "") return many ? input.value.split(";").map(one) : one(input.value);
    if (info.required) throw new Error(`${info.label} needs a value.`);
    return null;
  }
  return { element: h("span", { class: "with-unit" }, input, h("span", { class: "unit" }, label)), typed: () => input.value, read };
}

/** @type {(info: Info, parts: string[], values: number[] | undefined) => Editor} */
function partsEditor(info, parts, values) {
  const cells = parts.map((part, i) => numberEditor({ ...info, kind: "number", label: `${part}: ${info.label}` }, values?.[i] ?? values?.[0]));
  function read() {
    const all = cells.map((cell) => cell.read());
    if (all.every((value) => value === null)) return null;
    if (all.includes(null)) throw new Error(`${info.label}: ${parts[all.indexOf(null)]} needs a value.`);
    return all;
  }
  return {
    element: h("div", { class: "parts" }, cells.map((cell, i) => h("label", null, h("span", null, parts[i]), cell.element))),
    typed: () => cells.map((cell) => cell.typed()).join(";"), read,
  };
}

/** @type {(info: Info, rows: any[]) => Editor} */
function tableEditor(info, rows) {
  const columns = info.columns ?? [], body = h("tbody");
  /** @type {WeakMap<Element, Editor[]>} */
  const cellsOf = new WeakMap();
  const edited = () => body.dispatchEvent(new Event("input", { bubbles: true }));

  /** @param {any} values */
  function addRow(values) {
    const cells = columns.map((column) => editor(column, values[column.key] ?? column.default));
    const remove = () => {
      row.remove();
      edited();
    };
    const row = h("tr", null, cells.map((cell) => h("td", null, cell.element)),
      h("td", null, h("button", { type: "button", class: "quiet small icon-only", "aria-label": "Remove the row", onclick: remove }, icon("close"))));
    cellsOf.set(row, cells);
    body.append(row);
  }
  rows.forEach(addRow);

  const all = () => $$("tr", body).map((row) => cellsOf.get(row) ?? []);
  const add = () => {
    addRow({});
    edited();
  };
  return {
    element: h("div", { class: "table-wrap parameter-table" },
      h("table", null, h("thead", null, h("tr", null, columns.map(({ label }) => h("th", { scope: "col" }, label)), h("td"))), body),
      h("button", { type: "button", class: "small", onclick: add }, icon("plus"), "Add row")),
    typed: () => JSON.stringify(all().map((cells) => cells.map((cell) => cell.typed()))),
    read: () => (all().length === 0 ? null : all().map((cells) =>
      Object.fromEntries(cells.map((cell, i) => [columns[i].key, cell.read()]).filter(([, value]) => value !== null)))),
  };
}
