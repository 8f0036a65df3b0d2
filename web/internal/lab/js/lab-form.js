// The form for the results of one sample.
import { post } from "/static/js/api.js";
import { onSubmit, toast } from "/static/js/dialog.js";
import { $, fill, h, redraw, setText } from "/static/js/dom.js";
import { DAY, date, fromInput, shown, time, toInput, wall } from "/static/js/format.js";
import { rfc3339 } from "/static/js/history.js";
import { now } from "/static/js/link.js";
import { confirmDoubts } from "./lab-doubt.js";
import { readAmount, reported, titleOf } from "./lab-value.js";

/** @import { LabTag } from "./lab-value.js" */

/**
 * Makes the form work, and returns a function that gives it the tags' fresh state.
 * @param {HTMLFormElement} form
 * @param {(sampled: number) => void} saved
 */
export function offerEntry(form, saved) {
  /** @type {HTMLInputElement} */
  const when = $('[name="time"]', form);
  /** @type {Map<string, {tag: LabTag, input: HTMLInputElement, last: HTMLElement}>} */
  const fields = new Map();

  function typed() {
    for (const { input } of fields.values()) input.removeAttribute("aria-invalid");
    return [...fields.values()].filter(({ input }) => input.value.trim()).map(({ tag, input }) => {
      try {
        return { tag, amount: readAmount(tag, input.value) };
      } catch (error) {
        input.setAttribute("aria-invalid", "true");
        input.focus();
        throw error;
      }
    });
  }

  async function save() {
    const results = typed(), sampled = fromInput(when.value);
    if (results.length === 0) throw new Error("Enter at least one result.");
    if (!await confirmDoubts(results.map((result) => ({ ...result, sampled })))) return;
    await post("lab/results", {
      time: rfc3339(sampled), note: new FormData(form).get("note"), results: results.map(({ tag, amount }) => ({ tag: tag.name, ...amount })),
    });
    form.reset();
    toast(`${results.length === 1 ? "The result is" : `${results.length} results are`} saved for ${date(sampled)} ${time(sampled)}.`);
    saved(sampled);
  }

  onSubmit(form, save);

  /** @param {string | undefined} last the latest sample's time, whose hour is likely the usual one */
  function offerTimes(last) {
    const usual = time(last ?? now()), day = (/** @type {number} */ back) => new Date(wall(now()).getTime() - back * DAY).toISOString().slice(0, 11);
    /** @type {[string, () => string][]} */
    const offers = [["Now", () => toInput(now())]];
    if (last && usual < time(now())) offers.push([`Today ${usual}`, () => day(0) + usual]);
    if (last) offers.push([`Yesterday ${usual}`, () => day(1) + usual]);
    redraw($("#lab-times"), offers, () => offers.map(([label, value]) => h("button", { type: "button", class: "small", onclick: () => {
      when.value = value();
      fields.values().next().value?.input.focus();
    } }, label)));
  }

  return (/** @type {LabTag[]} */ tags) => {
    if (fields.size === 0) {
      fill($("#lab-fields"), tags.map((tag) => {
        const field = { tag, input: h("input", { "data-lab": tag.name }), last: h("small", { class: "help" }) };
        fields.set(tag.name, field);
        return h("label", null, h("span", null, h("strong", null, titleOf(tag)), field.last), field.input, h("span", { class: "muted" }, shown(tag.unit).label));
      }));
    }
    for (const tag of tags) {
      const field = fields.get(tag.name);
      // A field keeps the unit that it is labelled with, should the plant file change.
      if (field?.tag.unit !== tag.unit) continue;
      field.tag = tag;
      setText(field.last, !tag.sampled ? "No result yet" : `Last: ${reported(tag, { value: tag.latest, ...tag.latest_as })} on ${date(tag.sampled, false)}`);
    }
    offerTimes(tags.map((tag) => tag.sampled).filter(Boolean).sort().at(-1));
  };
}
