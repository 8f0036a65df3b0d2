// The shift log's page.
import { get, post } from "/static/js/api.js";
import { boot, can } from "/static/js/boot.js";
import { confirm, onSubmit, toast, toastError } from "/static/js/dialog.js";
import { $, fill, h, icon, redraw } from "/static/js/dom.js";
import { HOUR, WEEKDAYS, date, fromInput, wall } from "/static/js/format.js";
import { rfc3339 } from "/static/js/history.js";
import { isLive } from "/static/js/link.js";
import { pickTag } from "/static/js/search.js";
import { noteList } from "./notes.js";

/** @import { Note } from "./notes.js" */

const PAGE = 50;
/** @type {HTMLInputElement} */
const filter = $("#note-filter");
/** @type {Note[]} */
let notes = [];
let asked = 0;

async function load(older = false) {
  const turn = ++asked;
  const query = new URLSearchParams({ q: filter.value, struck: "true", limit: String(PAGE), after: String(older ? notes.at(-1)?.id : 0) });
  const page = (await get(`notes?${query}`)).notes;
  if (turn !== asked) return;
  notes = older ? notes.concat(page) : page;
  $("#older-notes").hidden = page.length < PAGE;
  redraw($("#notes"), [notes, filter.value], () => {
    if (notes.length === 0) return h("p", { class: "empty" }, filter.value ? "No note matches." : "No notes yet.");
    const dayOf = (/** @type {Note} */ note) => `${WEEKDAYS[wall(note.time).getUTCDay()]} ${date(note.time)}`;
    return [...new Set(notes.map(dayOf))].flatMap((day) => [h("h3", { class: "note-day" }, day), noteList(notes.filter((note) => dayOf(note) === day), tools)]);
  });
}

/** @param {Note} note */
function tools(note) {
  const around = (/** @type {string} */ tag) => `/trends?${new URLSearchParams({ tags: tag, span: "28800", to: rfc3339(Date.parse(note.time) + 4 * HOUR) })}`;
  const mayStrike = !note.struck_by && can("note") && (note.author === boot.user || can("sign-off"));
  return [
    ...note.tags.map((tag) => h("a", { class: "chip", href: around(tag), title: "Its trend at that time" }, tag)),
    mayStrike && h("button", { type: "button", class: "quiet small", onclick: () => strike(note) }, "Strike out"),
  ];
}

/** @param {Note} note */
async function strike(note) {
  await confirm({
    title: "Strike out this note?", body: [h("p", { class: "notice" }, note.text), h("p", null, "It stays in the log, crossed through, and leaves trends and reports.")],
    reason: "optional", confirm: "Strike out", action: (reason) => post(`notes/${note.id}/strike`, { reason }),
  });
  load().catch(toastError);
}

/** @param {HTMLFormElement} form */
function offerWriting(form) {
  // The tags are kept in a field, so that they are reset and carried over with the rest.
  const field = /** @type {HTMLInputElement} */ ($("[name=tags]", form));
  const tags = () => field.value.split(" ").filter(Boolean);
  /** @param {(string | undefined)[]} names */
  function choose(names) {
    field.value = [...new Set(names)].join(" ");
    field.dispatchEvent(new Event("input"));
  }
  const chosen = h("span", { class: "row" });
  fill($("#note-tags"), chosen, h("button", { type: "button", class: "small", onclick: async () => choose([...tags(), await pickTag()]) }, icon("plus"), "Add tag"));
  field.addEventListener("input", () => fill(chosen, tags().map((name) => h("button", {
    type: "button", class: "small", "aria-label": `Remove ${name}`, onclick: () => choose(tags().filter((other) => other !== name)),
  }, name, icon("close")))));

  onSubmit(form, async () => {
    const data = new FormData(form), when = String(data.get("time"));
    await post("notes", { text: data.get("text"), time: when ? rfc3339(fromInput(when)) : undefined, tags: tags() });
    form.reset();
    choose([]);
    toast("The note is in the log.");
    load().catch(toastError);
  });
}

filter.addEventListener("input", () => load().catch(toastError));
$("#older-notes").addEventListener("click", () => load(true).catch(toastError));
if (can("note")) offerWriting($("#new-note"));
load().catch(toastError);
// The link notice reports an outage, so a failed refresh needs no word of its own.
setInterval(() => isLive() && notes.length <= PAGE && load().catch(() => {}), 15_000);
