// One lab result: its record, its correction and its withdrawal.
import { post } from "/static/js/api.js";
import { can } from "/static/js/boot.js";
import { confirm, openDialog, toast } from "/static/js/dialog.js";
import { h } from "/static/js/dom.js";
import { dateTime, fromInput, shown, toInput } from "/static/js/format.js";
import { rfc3339 } from "/static/js/history.js";
import { asTyped, readAmount, titleOf, withUnit } from "./lab-value.js";

/** @import { LabTag } from "./lab-value.js" */
/** @typedef {{time: string, who: string, action: string, old: number | null, new: number | null, why: string}} Change */
/** @typedef {{tag: string, time: string, value: number, withdrawn: boolean, changes: Change[]}} Result */

const CONSEQUENCE = "Sludge ages and unsigned reports of that day are computed anew. What the controller did at the time stays on record.";

/** @type {(tag: LabTag, change: Change) => string} */
function deed(tag, change) {
  if (change.new === null) return "Withdrawn";
  return change.old === null ? `Entered as ${withUnit(tag, change.new)}` : `Corrected from ${withUnit(tag, change.old)} to ${withUnit(tag, change.new)}`;
}

/**
 * @param {LabTag} tag
 * @param {Result} result
 * @param {() => void} changed
 */
export function openResult(tag, result, changed) {
  /** @type {(label: string, act: typeof correct) => HTMLElement} */
  const offer = (label, act) => h("button", { type: "button", onclick: async () => {
    dialog.close();
    if (await act(tag, result)) changed();
  } }, label);
  const dialog = openDialog(`${titleOf(tag)}, ${dateTime(result.time)}`, [
    h("div", { class: "row" },
      h(result.withdrawn ? "s" : "span", { class: "stat-value" }, withUnit(tag, result.value)),
      result.withdrawn && h("span", { class: "chip" }, "withdrawn")),
    h("ul", { class: "lab-changes" },
      result.changes[0]?.action !== "enter" && h("li", null, "Imported"),
      result.changes.map((change) => h("li", null, deed(tag, change), change.why && `: ${change.why}`,
        h("small", { class: "muted" }, `${change.who}, ${dateTime(change.time)}`)))),
    can("enter-lab") && !result.withdrawn && h("footer", null, offer("Withdraw…", withdraw), offer("Correct…", correct)),
  ]);
}

/** @param {Result} result */
const subject = ({ tag, time, value }) => ({ tag, time, was: value });

/** @type {(tag: LabTag, result: Result) => Promise<unknown>} */
function correct(tag, result) {
  const value = h("input", { name: "value", value: asTyped(tag, result.value), autocomplete: "off", required: true });
  const when = h("input", { name: "time", type: "datetime-local", value: toInput(result.time), required: true });
  return confirm({
    title: `Correct ${titleOf(tag)} of ${dateTime(result.time)}`, reason: "required", confirm: "Correct",
    body: [
      h("label", { class: "field" }, h("span", null, "Result"), h("span", { class: "with-unit" }, value, shown(tag.unit).label)),
      h("label", { class: "field" }, h("span", null, "Sample taken"), when),
      h("p", { class: "help" }, CONSEQUENCE),
    ],
    // What is not edited goes back as it is stored, not as it was rounded for the field.
    async action(reason) {
      await post("lab/results/correct", {
        ...subject(result), reason,
        ...(value.value === value.defaultValue ? { value: result.value } : readAmount(tag, value.value)),
        new_time: when.value === when.defaultValue ? undefined : rfc3339(fromInput(when.value)),
      });
      toast("The result is corrected.");
    },
  });
}

/** @type {(tag: LabTag, result: Result) => Promise<unknown>} */
function withdraw(tag, result) {
  return confirm({
    title: `Withdraw ${titleOf(tag)} of ${dateTime(result.time)}?`, reason: "required", confirm: "Withdraw", danger: true,
    body: `${withUnit(tag, result.value)} stays in the list, struck through, and is no longer used. ${CONSEQUENCE}`,
    async action(reason) {
      await post("lab/results/withdraw", { ...subject(result), reason });
      toast("The result is withdrawn.");
    },
  });
}
