// Searches the audit trail. The search is kept in the page's address.
import { get, messageOf } from "/static/js/api.js";
import { boot } from "/static/js/boot.js";
import { $, $$, fill, h } from "/static/js/dom.js";
import { dateTime, fromInput, withUnitLabels } from "/static/js/format.js";
import { emptyRow } from "/static/js/table.js";

/** @typedef {Record<"time" | "who" | "role" | "address" | "action" | "subject" | "old" | "new" | "why", string> & {refused: boolean}} Entry */

const COLUMNS = 3;
const form = /** @type {HTMLFormElement} */ ($("#audit-filter"));
const body = $("#audit-entries"), more = $("#audit-more");
let query = new URLSearchParams(), next = 0, latest = 0;

/** @param {Entry} entry */
function outcome({ action, refused }) {
  if (refused) return h("span", { class: "chip bad" }, "refused");
  return action === "tag.unconfirmed" && [h("span", { class: "chip medium" }, "outcome unknown"), h("small", null, "The PLC may have taken it.")];
}

/** @param {string} text a value, whose times are shown like the entry's own */
const readable = (text) => withUnitLabels(text.replace(/\d{4}-\d\d-\d\dT[\d:]{8}(Z|[-+]\d\d:\d\d)/g, (instant) => (Date.parse(instant) ? dateTime(instant) : instant)));

/**
 * @param {Entry} entry
 * @param {Record<"action" | "subject" | "old" | "new", string>} words
 */
function row(entry, words) {
  const who = entry.who || (entry.address ? "not logged in" : "the server");
  return h("tr", null,
    h("td", { class: "prose" }, h("span", { class: "when" }, dateTime(entry.time, true)), h("div", null, who),
      h("small", null, [entry.role, entry.address].filter(Boolean).join(" · "))),
    h("td", { class: "prose", title: `${entry.action} ${entry.subject}` }, h("strong", null, words.action), " ", outcome(entry), h("div", null, words.subject)),
    h("td", { class: "prose" }, words.old && h("del", null, readable(words.old)), words.old && words.new && " → ", readable(words.new),
      entry.why && h("div", { class: words.old || words.new ? "muted" : null }, entry.why)));
}

/** @param {number} before 0 for the newest entries */
async function load(before) {
  const turn = ++latest;
  more.hidden = true;
  let rows;
  try {
    const page = await get(`audit?${query}&before=${before}`);
    if (turn !== latest) return;
    rows = page.entries.length ? page.entries.map((/** @type {Entry} */ entry, /** @type {number} */ i) => row(entry, page.words[i])) : [emptyRow(COLUMNS, "No entry matches.")];
    next = page.next ?? 0;
    more.hidden = !next;
  } catch (error) {
    if (turn !== latest) return;
    rows = [emptyRow(COLUMNS, messageOf(error))];
  }
  if (before) body.append(...rows);
  else fill(body, rows);
}

function search() {
  const typed = new URLSearchParams([...new FormData(form)].map(([name, value]) => [name, String(value)]).filter(([, value]) => value));
  history.replaceState(null, "", typed.size ? `?${typed}` : location.pathname);
  query = new URLSearchParams([...typed, ["units", boot.units]]);
  for (const name of ["from", "to"]) {
    const value = typed.get(name);
    if (value) query.set(name, new Date(fromInput(value)).toISOString());
  }
  for (const link of $$("a[data-format]")) link.setAttribute("href", `/api/v1/audit/export?${query}&format=${link.dataset.format}`);
  load(0);
}

for (const [name, value] of new URLSearchParams(location.search)) {
  const control = form.elements.namedItem(name);
  if (control instanceof HTMLInputElement || control instanceof HTMLSelectElement) control.value = value;
}
form.addEventListener("change", search);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  search();
});
more.addEventListener("click", () => load(next));
search();
