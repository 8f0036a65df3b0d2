// The list of earlier imports, and undoing one.
import { get, post } from "/static/js/api.js";
import { confirm, toast, toastError } from "/static/js/dialog.js";
import { $, fill, h } from "/static/js/dom.js";
import { dateTime } from "/static/js/format.js";

/**
 * @typedef {{number: number, file: string}} Stored
 * @typedef {Stored & {time: string, who: string, summary: string, can_undo: boolean, undone?: string, undone_by?: string}} PastImport
 */

/**
 * @param {Stored} stored
 * @param {string} style the button's class
 * @param {() => void} [undone]
 */
export function undoButton({ number, file }, style, undone) {
  const ask = () => confirm({
    title: `Undo the import of ${file}?`,
    body: "Its values are taken out of history, and those that it replaced come back. A result that someone has corrected or withdrawn since stays as it is.",
    reason: "optional", confirm: "Undo the import", danger: true,
    async action(reason) {
      const answer = await post(`imports/stored/${number}/undo`, { reason });
      toast(`The import is undone: ${answer.summary}.`);
      undone?.();
      await listImports();
    },
  });
  return h("button", { type: "button", class: style, "aria-label": `Undo the import of ${file}`, onclick: ask }, "Undo");
}

/** @param {PastImport} past */
function importRow(past) {
  const { time, who, file, summary, undone } = past;
  return h("tr", null,
    h("td", { class: "nowrap" }, dateTime(time)), [who, file].map((text) => h("td", null, text)),
    h("td", null, undone ? h("s", null, summary) : summary),
    h("td", null, undone ? `Undone by ${past.undone_by}, ${dateTime(undone)}` : past.can_undo && undoButton(past, "small")));
}

export async function listImports() {
  const list = $("#imports");
  /** @type {{imports: PastImport[]} | undefined} */
  const answered = await get("imports").catch(toastError);
  list.removeAttribute("aria-busy");
  if (!answered) return;
  fill(list, answered.imports.length === 0 ? h("p", { class: "empty" }, "No file has been imported yet.") : h("table", null,
    h("thead", null, h("tr", null, ["When", "Who", "File", "Values", "Undo"].map((name) => h("th", { scope: "col" }, name)))),
    h("tbody", null, answered.imports.map(importRow))));
}
