// A list of settings that are edited in place and confirmed together.
import { messageOf } from "./api.js";
import { $, fill, h, redraw } from "./dom.js";
import { withUnitLabels } from "./format.js";
import { describe, editor, limitsOf } from "./parameter.js";

/** @import { Editor, Info } from "./parameter.js" */
/** @typedef {{info: Info, value: unknown, editable: boolean}} Setting */
/** @typedef {{label: string, from: string, to: string}} Change */

/**
 * @param {(values: Record<string, unknown>, changes: Change[]) => Promise<boolean>} apply asks, and says whether it was done
 */
export function settingsForm(apply) {
  /** @type {Setting[]} */
  let settings = [];
  /** @type {Map<string, {slot: HTMLElement, note: HTMLElement, drawn?: string, editor?: Editor, untouched?: string}>} */
  const rows = new Map();
  const list = h("div", { class: "settings" });
  const problem = h("p", { class: "notice high", role: "alert", hidden: true });
  const footer = h("div", { class: "settings-footer", hidden: true }, problem,
    h("div", { class: "row" }, h("button", { class: "primary" }, "Review change…"), h("button", { type: "button", onclick: discard }, "Discard")));
  const element = h("form", { onsubmit: submit, oninput: () => show(settings) }, list, footer);

  /** @param {string} key */
  function isEdited(key) {
    const row = rows.get(key);
    return Boolean(row?.editor) && row?.editor?.typed() !== row?.untouched;
  }

  /** @param {Setting[]} latest */
  function show(latest) {
    settings = latest;
    redraw(list, settings.map(({ info, editable }) => [info.key, editable]), () => {
      rows.clear();
      const unused = settings.filter(({ info, value }) => value === undefined && !info.required);
      return [
        ...settings.filter((setting) => !unused.includes(setting)).map(addRow),
        unused.length > 0 && h("details", { class: "unused" }, h("summary", null, `${unused.length} more, not in use`), unused.map(addRow)),
      ];
    });
    for (const setting of settings) showRow(setting);
    footer.hidden = !settings.some(({ info }) => isEdited(info.key));
    if (footer.hidden) problem.hidden = true;
  }

  /** @param {Setting} setting */
  function addRow({ info, editable }) {
    const row = { slot: h("div", { class: "setting-value" }), note: h("div", { class: "setting-note" }) };
    rows.set(info.key, row);
    return h("div", { class: `setting ${info.parts && editable ? "table" : info.kind}` }, h("span", { class: "setting-label", title: info.help }, info.label), row.slot, row.note,
      editable && h("small", { class: "setting-help" }, [info.help, limitsOf(info) && `(${limitsOf(info)})`].filter(Boolean).join(" ")));
  }

  /** @param {Setting} setting */
  function showRow({ info, value, editable }) {
    const row = rows.get(info.key), drawn = JSON.stringify(value ?? null), edited = isEdited(info.key);
    if (!row) return;
    // What someone is typing is never replaced; the note beside it tells what is saved.
    if (row.drawn !== drawn && !edited) {
      const focused = row.slot.contains(document.activeElement);
      row.editor = editable ? editor(info, value) : undefined;
      Object.assign(row, { drawn, untouched: row.editor?.typed() });
      fill(row.slot, row.editor?.element ?? h("b", { class: "number" }, describe(info, value)));
      if (focused) $("input, select, button", row.slot).focus();
    }
    row.slot.classList.toggle("edited", edited);
    const note = edited ? `Not applied yet. It is ${describe(info, value)}` : info.access === "fixed" ? "Set in the plant file only" : info.changed && "Differs from the plant file";
    redraw(row.note, [note, info.remark], () => [note, info.remark && h("p", { class: "notice medium" }, withUnitLabels(info.remark))]);
  }

  function discard() {
    for (const row of rows.values()) row.drawn = row.editor = undefined;
    show(settings);
  }

  /** @param {SubmitEvent} event */
  async function submit(event) {
    event.preventDefault();
    let edits;
    try {
      edits = settings.filter(({ info }) => isEdited(info.key)).map(({ info, value }) => ({ info, old: value, value: rows.get(info.key)?.editor?.read() }));
    } catch (error) {
      problem.textContent = messageOf(error);
      problem.hidden = false;
      return;
    }
    problem.hidden = true;
    const changes = edits.map(({ info, old, value }) => ({ label: info.label, from: describe(info, old), to: describe(info, value ?? info.default) }));
    if (edits.length > 0 && await apply(Object.fromEntries(edits.map(({ info, value }) => [info.key, value])), changes)) discard();
  }

  return { element, show };
}
