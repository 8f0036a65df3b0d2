// Shows the OpenAPI document to people.
import { get } from "/static/js/api.js";
import { toastError } from "/static/js/dialog.js";
import { $, h } from "/static/js/dom.js";

/** @typedef {Record<string, any>} Schema */
/** @typedef {{name: string, type: string, required: boolean, description: string}} Line */

const DEEPEST = 3;

/** @type {Record<string, Schema>} */
let schemas = {};

/** @param {Schema} schema */
const resolve = (schema) => (schema.$ref ? schemas[schema.$ref.split("/").pop()] : schema);

/**
 * @param {Schema} schema
 * @returns {string}
 */
function typeOf(schema) {
  const { type, format, items, enum: choices } = resolve(schema);
  if (choices) return choices.join(" | ");
  if (items) return `list of ${typeOf(items)}`;
  return format === "date-time" ? "time" : [type ?? "any"].flat().join(" or ");
}

/**
 * The fields of a body, with those of nested objects under dotted names.
 * @param {Schema | undefined} schema
 * @returns {Line[]}
 */
function fieldsOf(schema, prefix = "", depth = 1) {
  if (!schema || depth > DEEPEST) return [];
  const { properties = {}, required = [] } = resolve(schema);
  return Object.entries(properties).flatMap(([name, field]) => [
    { name: prefix + name, type: typeOf(field), required: required.includes(name), description: field.description ?? "" },
    ...fieldsOf(field.items ?? field, `${prefix}${name}${field.items ? "[]" : ""}.`, depth + 1),
  ]);
}

/**
 * @param {string} heading
 * @param {Line[]} lines
 * @param {boolean} sent whether the caller supplies these
 */
function table(heading, lines, sent) {
  return lines.length > 0 && h("table", null,
    h("thead", null, h("tr", null, [heading, "Type", "Note"].map((name) => h("th", { scope: "col" }, name)))),
    h("tbody", null, lines.map((line) => h("tr", null,
      h("th", { scope: "row" }, h("code", null, line.name)),
      h("td", null, line.type),
      h("td", null, sent && line.required && "Required. ", line.description)))));
}

/**
 * @param {string} method
 * @param {string} path
 * @param {Schema} operation
 */
function describe(method, path, operation) {
  /** @param {Schema | undefined} message */
  const json = (message) => fieldsOf(message?.content?.["application/json"]?.schema);
  /** @type {Schema[]} */
  const parameters = operation.parameters ?? [];
  const success = Object.keys(operation.responses).find((status) => status.startsWith("2")) ?? "";
  return h("details", { class: "operation" },
    h("summary", null, h("code", null, h("strong", null, method.toUpperCase()), path), h("span", { class: "muted" }, operation.summary)),
    h("div", { class: "stack" },
      h("p", null, `Roles: ${operation["x-roles"].join(", ")}. `, operation.description),
      table("Parameter", parameters.map((p) => ({ name: p.name, type: typeOf(p.schema), required: p.required, description: p.description ?? "" })), true),
      table("Body", json(operation.requestBody), true),
      table("Answer", json(operation.responses[success]), false)));
}

/** @param {Schema} api */
function show(api) {
  schemas = api.components.schemas;
  /** @type {Map<string, HTMLElement[]>} */
  const subjects = new Map();
  for (const [path, methods] of Object.entries(api.paths)) {
    for (const [method, operation] of Object.entries(methods)) {
      const subject = operation.tags?.[0] ?? "Other";
      subjects.set(subject, [...subjects.get(subject) ?? [], describe(method, path, operation)]);
    }
  }
  for (const subject of [...subjects.keys()].sort()) {
    $("#operations").append(h("section", { class: "card" }, h("header", null, h("h2", null, subject)), h("div", null, subjects.get(subject))));
  }
}

get("openapi.json").then(show, toastError);
