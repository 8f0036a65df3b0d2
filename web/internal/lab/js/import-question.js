// Puts what a file leaves open, and the answers, into words.
import { h } from "/static/js/dom.js";
import { capital } from "/static/js/format.js";

/** @import { Question } from "./import-upload.js" */

/** @type {Record<string, Record<string, string>>} */
const CHOICES = {
  date_order: { dmy: "Day first", mdy: "Month first", ymd: "Year first" },
  decimal: { point: "The decimal mark is a point", comma: "The decimal mark is a comma" },
  repeated_hour: { first: "The first, in summer time", second: "The second, in winter time" },
  date_cells: { swap: "Swap day and month back", keep: "Keep the dates as they are" },
  duplicates: { first: "Take the first value", last: "Take the last value", mean: "Take their mean", sum: "Add amounts, and average the rest" },
  series_by: { none: "They are all one series" },
  unreadable: { skip: "Leave out what cannot be read" },
  implausible: { skip: "Leave out implausible values" },
  conflicts: { keep: "Keep the stored values", replace: "Replace the stored values" },
};

/** @type {Record<string, string>} */
const LEADS = { series_by: "A series for each", good_quality: "Good is", timezone: "Time zone" };

/** @type {(option: string) => string} */
const lead = (option) => LEADS[option] ?? capital(option.replaceAll("_", " "));

/** @type {(option: string, choice: string) => string} */
export const choiceLabel = (option, choice) => CHOICES[option]?.[choice] ?? `${lead(option)}: ${choice}`;

/** @param {string} text a sentence from the server, which may name a flag of the command line in brackets */
export const sentence = (text) => `${capital(text.replace(/ \([^()]*--[^)]*\)/g, "").replace(/\.$/, ""))}.`;

/**
 * @param {Question} question
 * @param {(option: string, choice: string) => void} answer
 */
export function questionView({ row, text, option, choices, example }, answer) {
  const key = option.replaceAll("-", "_");
  const typed = h("input", { "aria-label": lead(key), placeholder: `Such as ${example}`, required: true });
  const send = (/** @type {Event} */ event) => {
    event.preventDefault();
    answer(key, typed.value.trim());
  };
  return h("div", { class: "notice low stack", "data-question": key },
    h("p", null, sentence(row ? `Row ${row}: ${text}` : text)),
    h("div", { class: "row" }, choices.map((choice) => h("button", { type: "button", onclick: () => answer(key, choice) }, choiceLabel(key, choice))),
      example && h("form", { class: "row", onsubmit: send }, typed, h("button", { type: "submit" }, "Use this"))));
}
