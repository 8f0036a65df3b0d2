// The latest notes, on the overview.
import { poll } from "/static/js/api.js";
import { $$, fill, h } from "/static/js/dom.js";
import { noteList } from "./notes.js";

for (const element of $$("[data-latest-notes]")) {
  poll("notes?limit=5", ({ notes }) => fill(element, notes.length ? noteList(notes) : h("p", { class: "muted" }, "No notes yet.")), { every: 30_000 });
}
