// One folder of a server's address tree at a time, with live values.
import { messageOf, post } from "/static/js/api.js";
import { toast } from "/static/js/dialog.js";
import { $, fill, h, icon, redraw, setText } from "/static/js/dom.js";

/** @typedef {{source?: string, endpoint?: string}} Choice */
/**
 * @typedef {object} PlcNode
 * @property {string} address
 * @property {string} name
 * @property {string} [description]
 * @property {boolean} branch
 * @property {boolean} variable
 * @property {boolean} numeric
 * @property {boolean} writable
 * @property {string} [type]
 * @property {string} [value]
 * @property {string} [status]
 * @property {string} [unit]
 * @property {[number, number]} [range]
 */

const PAGE = 25, REFRESH = 2000, RETRY = 5000, STALE_AFTER = 5500;
const table = $("#node-table"), rows = $("#nodes"), note = $("#nodes-note");

/** @type {Choice | undefined} */
let choice;
/** @type {{name: string, address?: string}[]} */
let path = [];
let offset = 0, latest = 0, next = 0, overdue = 0;

/** @param {Choice | undefined} server none clears the view */
export function browse(server) {
  choice = server;
  go([{ name: "Objects" }]);
}

/**
 * @param {typeof path} to
 * @param {number} [from] the first row
 */
function go(to, from = 0) {
  path = to;
  offset = from;
  fill($("#path"), choice && path.flatMap(({ name }, i) => [
    i > 0 && icon("right"),
    h("button", { type: "button", class: "quiet small", "aria-current": i === path.length - 1 ? "location" : null, onclick: () => go(path.slice(0, i + 1)) }, name),
  ]));
  say("empty", choice ? "Reading…" : "No server is connected.");
  refresh();
}

/**
 * Shows a message in place of the table.
 * @param {string} style
 * @param {string} text
 */
function say(style, text) {
  note.className = style;
  setText(note, text);
  note.hidden = false;
  table.hidden = $("#pages").hidden = true;
}

async function refresh() {
  const turn = ++latest;
  clearTimeout(next);
  if (!choice || document.hidden) return; // a hidden page leaves the PLC in peace
  try {
    const { nodes, total } = await post("connections/browse", { ...choice, node: path.at(-1)?.address, offset, limit: PAGE });
    if (turn !== latest) return;
    show(nodes, total);
    next = setTimeout(refresh, REFRESH);
  } catch (error) {
    if (turn !== latest) return;
    say("notice high", messageOf(error));
    // Trying a wrong password again and again would lock the user out.
    if (!messageOf(error).includes("refused the login")) next = setTimeout(refresh, RETRY);
  }
}

/**
 * @param {PlcNode[]} nodes
 * @param {number} total
 */
function show(nodes, total) {
  if (nodes.length === 0) return offset > 0 ? go(path) : say("empty", "There is nothing below this node.");
  note.hidden = true;
  table.hidden = $("#pages").hidden = false;
  table.classList.remove("is-stale");
  clearTimeout(overdue);
  overdue = setTimeout(() => table.classList.add("is-stale"), STALE_AFTER);

  redraw(rows, nodes.map((node) => ({ ...node, value: null, status: null })), () => nodes.map(row));
  nodes.forEach(({ value, unit, status }, i) => redraw(rows.children[i].children[1], [value, status], () =>
    [value, value && unit && h("span", { class: "muted" }, ` ${unit}`), " ", status && h("span", { class: `chip ${status.startsWith("Bad") ? "bad" : "uncertain"}` }, status)]));
  redraw($("#pages"), [offset, total], () => [
    h("span", { class: "muted" }, `${offset + 1}–${offset + nodes.length} of ${total}`),
    total > PAGE && h("button", { type: "button", class: "small", disabled: offset === 0, onclick: () => go(path, offset - PAGE) }, "Previous"),
    total > PAGE && h("button", { type: "button", class: "small", disabled: offset + PAGE >= total, onclick: () => go(path, offset + PAGE) }, "Next"),
  ]);
}

/** @param {PlcNode} node */
function row(node) {
  return h("tr", null,
    h("th", { scope: "row" },
      node.branch ? h("button", { type: "button", class: "quiet small", onclick: () => go([...path, node]) }, node.name, icon("right")) : node.name,
      node.description && h("small", null, node.description)),
    h("td"),
    h("td", null, node.variable ? node.type : h("span", { class: "muted" }, "Folder")),
    h("td", { class: "nowrap" }, node.variable && (node.writable ? "Read, write" : "Read")),
    h("td", null, h("div", { class: "row tight" }, h("code", { class: "grow" }, node.address),
      node.numeric && h("button", { type: "button", class: "small", "aria-label": `Copy ${node.name} as a tag`, onclick: () => copy(node) }, "Copy"))));
}

/** @param {PlcNode} node */
async function copy(node) {
  const keys = [`source: ${choice?.source ?? "plc"}`, `node: ${JSON.stringify(node.address)}`];
  if (node.unit) keys.push(`unit: ${JSON.stringify(node.unit)}`);
  if (node.range) keys.push(`range: [${node.range.join(", ")}]`);
  const line = `${node.name.replace(/[^\w-]+/g, "_").replace(/^[\d-]/, "_$&")}: {${keys.join(", ")}}`;
  try {
    await navigator.clipboard.writeText(line);
    toast("Copied as a line for the plant file's tags.");
  } catch {
    prompt("Copy this line into the plant file's tags:", line); // the clipboard needs HTTPS
  }
}

document.addEventListener("visibilitychange", refresh);
