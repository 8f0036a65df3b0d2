// Finds pages and tags as one types.
import { get, messageOf } from "./api.js";
import { fill, h, icon, setText } from "./dom.js";

/** @typedef {{label: string, href: string, icon?: string, detail?: string, tag?: string}} Hit */

/**
 * @param {string} label
 * @param {Record<string, string>} filter
 * @returns {Promise<Hit | null>}
 */
function choose(label, filter) {
  /** @type {Hit[]} */
  let hits = [];
  /** @type {Hit | null} */
  let chosen = null;
  let selected = 0, asked = 0, answered = Promise.resolve();

  const input = h("input", {
    type: "search", role: "combobox", placeholder: label, "aria-label": label, maxlength: 200, autocomplete: "off", spellcheck: "false",
    "aria-controls": "search-hits", "aria-expanded": true, "aria-autocomplete": "list", oninput: () => (answered = find()), onkeydown: press,
  });
  const list = h("ul", { id: "search-hits", class: "options", role: "listbox", "aria-label": "Results" });
  const status = h("p", { class: "help", role: "status" });
  const dialog = h("dialog", { class: "search", "aria-label": label }, input, list, status);
  dialog.addEventListener("click", (event) => event.target === dialog && dialog.close());

  async function find() {
    const turn = ++asked;
    try {
      /** @type {{hits: Hit[], more: boolean}} */
      const found = await get(`search?${new URLSearchParams({ ...filter, q: input.value })}`);
      if (turn !== asked) return;
      hits = found.hits;
      setText(status, found.more ? "There are more: type to narrow them." : hits.length ? "" : "Nothing matches.");
    } catch (error) {
      hits = [];
      setText(status, messageOf(error));
    }
    fill(list, hits.map((hit, i) => h("li", { id: `search-hit-${i}`, role: "option", onclick: () => take(i) },
      icon(hit.icon ?? "page"), h("span", { class: "grow" }, hit.label, hit.detail && hit.detail !== hit.label && h("small", null, hit.detail)),
      hit.tag && h("span", { class: "value", "data-tag": hit.tag }))));
    select(0);
  }

  /** @param {number} index */
  function select(index) {
    selected = index;
    [...list.children].forEach((item, i) => item.setAttribute("aria-selected", String(i === index)));
    input.setAttribute("aria-activedescendant", list.children[index]?.id ?? "");
    list.children[index]?.scrollIntoView({ block: "nearest" });
  }

  /** @param {number} index */
  function take(index) {
    chosen = hits[index] ?? null;
    if (chosen) dialog.close();
  }

  /** @param {KeyboardEvent} event */
  function press(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) select((selected + step + hits.length) % hits.length || 0);
    // Enter waits for the answer to what has been typed, and does not take an older one.
    else if (event.key === "Enter") answered.then(() => take(selected));
    else if (event.key === "Escape") dialog.close();
    else return;
    event.preventDefault();
  }

  document.body.append(dialog);
  dialog.showModal();
  answered = find();
  return new Promise((resolve) => dialog.addEventListener("close", () => {
    dialog.remove();
    resolve(chosen);
  }));
}

export async function openSearch() {
  const hit = await choose("Search pages and tags", {});
  if (hit) location.assign(hit.href);
}

/** Lets the user pick a tag. Resolves to its name, or to undefined. */
export const pickTag = async () => (await choose("Find a tag", { only: "tags" }))?.tag;
