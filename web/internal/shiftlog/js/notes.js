// Shows notes of the shift log.
import { h } from "/static/js/dom.js";
import { MINUTE, date, dateTime, time } from "/static/js/format.js";

/** @typedef {{id: number, time: string, written: string, author: string, text: string, tags: string[], struck_by?: string, struck_why?: string}} Note */

/**
 * @param {Note[]} notes
 * @param {(note: Note) => import("/static/js/dom.js").Child[]} [tools] given on the log's own page
 */
export function noteList(notes, tools) {
  return h("ul", { class: "note-list" }, notes.map((note) => h("li", { class: note.struck_by ? "struck" : null },
    h("div", { class: "row small" },
      h("strong", null, tools ? time(note.time) : `${date(note.time, false)} ${time(note.time)}`),
      h("span", { class: "muted grow prose" }, note.author,
        tools && Date.parse(note.written) - Date.parse(note.time) > 15 * MINUTE && `, written ${dateTime(note.written)}`),
      tools?.(note)),
    h("p", { class: "note-text" }, note.text),
    note.struck_by && h("p", { class: "small" }, `Struck out by ${note.struck_by}${note.struck_why ? `: ${note.struck_why}` : "."}`))));
}
