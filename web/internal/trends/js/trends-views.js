// Saved trend views, which everyone shares.
import { del, get, post } from "/static/js/api.js";
import { can } from "/static/js/boot.js";
import { confirm, onSubmit, openDialog, toast, toastError } from "/static/js/dialog.js";
import { h, icon } from "/static/js/dom.js";

/** @typedef {{name: string, query: string, author: string}} View */

/** @param {string} query of the view on the screen */
export async function openViews(query) {
  /** @type {{views: View[]} | void} */
  const answer = await get("views").catch(toastError);
  if (!answer) return;

  /** @type {(view: View, row: Element) => Promise<void>} */
  async function remove({ name, author }, row) {
    const question = { title: `Delete the view ${name}?`, body: `${author} saved it. It goes for everyone.`, confirm: "Delete", danger: true };
    if (await confirm({ ...question, action: () => del(`views?${new URLSearchParams({ name })}`) })) row.remove();
  }

  async function save() {
    /** @type {{views: View[]}} read again, since someone else may have saved one meanwhile */
    const { views } = await get("views");
    const taken = views.find((view) => view.name === name.value.trim());
    const question = { title: `Replace the view ${taken?.name}?`, body: `${taken?.author} saved it. It changes for everyone.`, confirm: "Replace" };
    if (taken && !await confirm(question)) return;
    await post("views", { name: name.value, query });
    dialog.close();
    toast("The view is saved for everyone.");
  }

  const name = h("input", { required: true, maxlength: 80, autocomplete: "off" });
  const rows = answer.views.map((view) => {
    const row = h("li", { class: "row" }, h("a", { class: "grow", href: `/trends?${view.query}` }, view.name), h("span", { class: "muted small" }, view.author),
      can("note") && h("button", { type: "button", class: "quiet small icon-only", "aria-label": `Delete ${view.name}`, onclick: () => remove(view, row) }, icon("close")));
    return row;
  });
  const form = h("form", { class: "row end" },
    h("label", { class: "field grow" }, h("span", null, "Save this view as"), name), h("button", { class: "primary" }, "Save"));
  onSubmit(form, save);
  const dialog = openDialog("Saved views", [rows.length ? h("ul", { class: "views" }, rows) : h("p", { class: "muted" }, "There are none yet."), can("note") && form]);
}
