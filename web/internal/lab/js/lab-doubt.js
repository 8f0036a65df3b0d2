// Asks about a result that deserves a second look, since a controller or a report may use it.
import { get } from "/static/js/api.js";
import { confirm } from "/static/js/dialog.js";
import { h } from "/static/js/dom.js";
import { DAY, date, shown } from "/static/js/format.js";
import { rfc3339 } from "/static/js/history.js";
import { figure, titleOf, withUnit } from "./lab-value.js";

/** @import { Amount, LabTag, Result } from "./lab-value.js" */
/** @typedef {{tag: LabTag, amount: Amount, sampled: number, replaces?: Result}} Typed */

const NEAREST = 12, AROUND = 120 * DAY;

/**
 * Compares with `normal`, or else with the results nearest in time. The more those
 * scatter, the further a result may lie from them; a slipped decimal point is further still.
 * @param {Typed} typed
 * @param {Pick<Result, "tag" | "time" | "value" | "limit" | "withdrawn">[]} results
 */
function doubt({ tag, amount, sampled, replaces }, results) {
  if (amount.qualifier) return "";
  const value = shown(tag.unit).from(amount.value), { normal } = tag;
  if (normal) return value < normal[0] || value > normal[1] ? `normal is ${figure(tag, normal[0])} to ${withUnit(tag, normal[1])}` : "";
  const away = (/** @type {{time: string}} */ result) => Math.abs(Date.parse(result.time) - sampled);
  const others = results.filter((result) => result.tag === tag.name && !result.withdrawn && result.time !== replaces?.time);
  const near = (others.length === 0 && replaces ? [replaces] : others).sort((a, b) => away(a) - away(b)).slice(0, NEAREST)
    .map((result) => result.limit ?? result.value ?? 0).filter((number) => number > 0);
  if (near.length === 0) return "";
  const low = Math.min(...near), high = Math.max(...near), margin = near.length < 4 ? 7 : Math.min(2 * high / low, 5);
  if (value >= low / margin && value <= high * margin) return "";
  return low === high ? `the last result was ${withUnit(tag, high)}` : `recent results were ${figure(tag, low)} to ${withUnit(tag, high)}`;
}

/**
 * Resolves to whether the results are to be saved.
 * @param {Typed[]} typed
 */
export async function confirmDoubts(typed) {
  const times = typed.map(({ sampled }) => sampled), first = Math.min(...times), last = Math.max(...times);
  const { results } = await get(`lab/results?${new URLSearchParams({ from: rfc3339(first - AROUND), to: rfc3339(last + AROUND) })}`);
  const doubts = typed.flatMap((one) => {
    // In a month typed at once, the rest of it counts too.
    const beside = typed.filter((other) => other !== one && other.tag === one.tag)
      .map(({ tag, amount, sampled }) => ({ tag: tag.name, time: rfc3339(sampled), value: shown(tag.unit).from(amount.value), withdrawn: false }));
    const why = doubt(one, [...results, ...beside]), day = first === last ? "" : `, ${date(one.sampled, false)}`;
    return why ? h("p", null, `${titleOf(one.tag)}${day}: ${withUnit(one.tag, shown(one.tag.unit).from(one.amount.value))}; ${why}.`) : [];
  });
  return doubts.length === 0 || await confirm({ title: "Is this right?", body: doubts, confirm: "Save as typed" }) !== null;
}
