// Shows how the plant file on disk differs from the one in force, and reloads it.
import { poll, post } from "/static/js/api.js";
import { confirm, toast } from "/static/js/dialog.js";
import { $, h, redraw, setText } from "/static/js/dom.js";

/**
 * @typedef {{digest: string, sources: number, tags: number, controllers: number, advice: string[]}} Version
 * @typedef {{line: number, key: string, message: string}} Problem
 * @typedef {{path: string, running: Version, on_disk?: Version, problems: Problem[]}} State
 */

/** @type {HTMLButtonElement} */
const reload = $("#reload");

/** @param {(string | number)[]} cells */
const row = (cells) => h("tr", null, cells.map((cell) => h("td", null, cell)));
/** @type {(name: string, version: Version) => HTMLElement} */
const versionRow = (name, v) => row([name, v.digest, v.sources, v.tags, v.controllers]);

/** @param {State} state */
function show(state) {
  const { running, on_disk: onDisk, problems } = state;
  setText($("#path"), state.path);
  reload.disabled = !onDisk;
  const difference = onDisk?.digest === running.digest ? "The file on disk is the one in force." : "The file on disk has changed.";
  setText($("#verdict"), onDisk ? difference : "The file on disk has problems; the old one keeps running.");
  redraw($("#versions"), state, () => [versionRow("In force", running), onDisk && versionRow("On disk", onDisk)]);
  redraw($("#problems"), state, () => {
    const rows = [...problems.map((p) => [p.line || "", p.key, p.message]), ...(onDisk?.advice ?? []).map((advice) => ["", "Advice", advice])];
    return rows.length ? rows.map(row) : h("tr", null, h("td", { colspan: 3, class: "muted" }, "None."));
  });
}

reload.addEventListener("click", async () => {
  const done = await confirm({
    title: "Reload the plant file?",
    body: "A parameter that was edited in the file replaces what operators have set. Modes stay as they are.",
    confirm: "Reload",
    action: async () => show(await post("plant-file/reload")),
  });
  if (done) toast("The plant file is in force.");
});
poll("plant-file", show, { every: 5000, element: $("#plant-file") });
