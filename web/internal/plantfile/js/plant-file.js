// Shows how the plant file on disk differs from the one in force, and reloads it.
import { get, poll, post } from "/static/js/api.js";
import { confirm, toast, toastError } from "/static/js/dialog.js";
import { $, h, redraw, setText } from "/static/js/dom.js";
import { capital } from "/static/js/format.js";

/**
 * @typedef {{digest: string, sources: number, tags: number, controllers: number, advice: string[]}} Version
 * @typedef {{line: number, key: string, message: string}} Problem
 * @typedef {{path: string, running: Version, on_disk?: Version, problems: Problem[], changes: string[], refusal?: string}} State
 */

/** @type {HTMLButtonElement} */
const reload = $("#reload");

/** @param {(string | number)[]} cells */
const row = (cells) => h("tr", null, cells.map((cell) => h("td", null, cell)));
/** @type {(name: string, version: Version) => HTMLElement} */
const versionRow = (name, v) => row([name, v.digest, v.sources, v.tags, v.controllers]);

/** @param {State} state */
function changeList({ on_disk: onDisk, changes, refusal }) {
  if (refusal) return h("p", { class: "notice medium" }, `A reload would be refused: ${refusal}.`);
  if (!onDisk) return h("p", { class: "muted" }, "This cannot be said until the file's problems are mended.");
  return changes.length ? h("ul", { class: "reload-changes" }, changes.map((change) => h("li", null, change))) : h("p", { class: "muted" }, "Nothing changes in control.");
}

/** @param {State} state */
function show(state) {
  const { running, on_disk: onDisk, problems } = state;
  setText($("#path"), state.path);
  reload.disabled = !onDisk || Boolean(state.refusal);
  const difference = onDisk?.digest === running.digest ? "The file on disk is the one in force." : "The file on disk has changed.";
  setText($("#verdict"), reload.disabled ? "The file on disk cannot be reloaded; the old one keeps running." : difference);
  redraw($("#versions"), state, () => [versionRow("In force", running), onDisk && versionRow("On disk", onDisk)]);
  redraw($("#changes"), state, () => changeList(state));
  redraw($("#problems"), state, () => {
    const rows = [
      ...problems.map((p) => [p.line || "", p.key, p.message]),
      ...(state.refusal ? [["", "", `${capital(state.refusal)}.`]] : []),
      ...(onDisk?.advice ?? []).map((advice) => ["", "Advice", advice]),
    ];
    return rows.length ? rows.map(row) : h("tr", null, h("td", { colspan: 3, class: "muted" }, "None."));
  });
}

// The list is fetched afresh, and the server refuses a file that was edited after that.
async function askToReload() {
  /** @type {State} */
  const state = await get("plant-file"), digest = state.on_disk?.digest;
  show(state);
  if (!digest || state.refusal) throw new Error("The file on disk has just been edited, and cannot be reloaded as it is now.");
  const done = await confirm({
    title: "Reload the plant file?",
    body: "A parameter that was edited in the file replaces what operators have set.",
    extras: [changeList(state)],
    confirm: "Reload",
    action: async () => show(await post(`plant-file/reload?digest=${digest}`)),
  });
  if (done) toast("The plant file is in force.");
}

reload.addEventListener("click", () => askToReload().catch(toastError));
poll("plant-file", show, { every: 5000, element: $("#plant-file") });
