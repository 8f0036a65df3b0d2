// One lab result: its record, its correction and its withdrawal.
import { post } from "/static/js/api.js";
import { can } from "/static/js/boot.js";
import { confirm, openDialog, toast } from "/static/js/dialog.js";
import { h } from "/static/js/dom.js";
import { dateTime, fromInput, shown, toInput } from "/static/js/format.js";
import { rfc3339 } from "/static/js/history.js";
import { confirmDoubts } from "./lab-doubt.js";
import { asTyped, readAmount, reported, reportedWithUnit, titleOf } from "./lab-value.js";

/** @import { Change, LabTag, Result } from "./lab-value.js" */

const CONSEQUENCE = "Figures and unsigned reports of that day are computed anew. What the controller did at the time stays on record.";

/** @type {(tag: LabTag, change: Change) => string} */
function deed(tag, change) {
  if (change.new === null) return "Withdrawn";
  if (change.action === "note") return "Note";
  const value = reportedWithUnit(tag, { value: change.new, ...change.new_as });
  return change.old === null ? `Entered as ${value}` : `Corrected from ${reportedWithUnit(tag, { value: change.old, ...change.old_as })} to ${value}`;
}

/**
 * A result in a table, which opens its record.
 * @param {LabTag} tag
 * @param {Result | undefined} result
 * @param {() => void} changed
 */
export function resultButton(tag, result, changed) {
  if (!result) return undefined;
  const corrected = !result.withdrawn && result.changes.some(({ action }) => action !== "enter" && action !== "note");
  const state = result.withdrawn ? ", withdrawn" : corrected ? ", corrected" : "", text = reported(tag, result);
  return h("button", { type: "button", "aria-label": `${text}${state}: ${titleOf(tag)}, ${dateTime(result.time)}`, onclick: () => openResult(tag, result, changed) },
    result.withdrawn ? h("s", null, text) : text, corrected && h("span", { class: "mark" }, "*"));
}

/**
 * @param {LabTag} tag
 * @param {Result} result
 * @param {() => void} changed
 */
function openResult(tag, result, changed) {
  /** @type {(label: string, act: typeof correct) => HTMLElement} */
  const offer = (label, act) => h("button", { type: "button", onclick: async () => {
    dialog.close();
    if (await act(tag, result)) changed();
  } }, label);
  const dialog = openDialog(`${titleOf(tag)}, ${dateTime(result.time)}`, [
    h("div", { class: "row" },
      h(result.withdrawn ? "s" : "span", { class: "stat-value" }, reportedWithUnit(tag, result)),
      result.withdrawn && h("span", { class: "chip" }, "withdrawn")),
    h("ul", { class: "lab-changes" },
      result.changes[0]?.action !== "enter" && h("li", null, "Imported"),
      result.changes.map((change) => h("li", null, deed(tag, change), change.why && `: ${change.why}`,
        h("small", { class: "muted" }, `${change.who}, ${dateTime(change.time)}`)))),
    can("enter-lab") && !result.withdrawn && h("footer", null, offer("Withdraw…", withdraw), offer("Correct…", correct)),
  ]);
}

/** @param {Result} result */
const subject = ({ tag, time, value }) => ({ tag, time, was: value ?? undefined });

/** @type {(tag: LabTag, result: Result) => Promise<unknown>} */
function correct(tag, result) {
  const value = h("input", { name: "value", value: asTyped(tag, result), autocomplete: "off", required: true });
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
      const edited = value.value !== value.defaultValue, sampled = fromInput(when.value);
      const amount = readAmount(tag, value.value);
      if (edited && !await confirmDoubts([{ tag, amount, sampled, replaces: result }])) throw new Error("Nothing was changed.");
      await post("lab/results/correct", {
        ...subject(result), reason,
        ...(edited ? amount : { value: result.qualifier ? result.limit ?? 0 : result.value, qualifier: result.qualifier }),
        new_time: when.value === when.defaultValue ? undefined : rfc3339(sampled),
      });
      toast("The result is corrected.");
    },
  });
}

/** @type {(tag: LabTag, result: Result) => Promise<unknown>} */
function withdraw(tag, result) {
  return confirm({
    title: `Withdraw ${titleOf(tag)} of ${dateTime(result.time)}?`, reason: "required", confirm: "Withdraw", danger: true,
    body: `${reportedWithUnit(tag, result)} stays in the list, struck through, and is no longer used. ${CONSEQUENCE}`,
    async action(reason) {
      await post("lab/results/withdraw", { ...subject(result), reason });
      toast("The result is withdrawn.");
    },
  });
}
