// A month of results in a grid, typed or pasted from a spreadsheet.
import { get, messageOf, post } from "/static/js/api.js";
import { confirm, onSubmit, toast } from "/static/js/dialog.js";
import { $, $$, fill, h } from "/static/js/dom.js";
import { WEEKDAYS, dayLabel, fromInput, shown, time, toInput } from "/static/js/format.js";
import { rfc3339 } from "/static/js/history.js";
import { now } from "/static/js/link.js";
import { confirmDoubts } from "./lab-doubt.js";
import { resultButton } from "./lab-result.js";
import { asTyped, readAmount, titleOf } from "./lab-value.js";

/** @import { LabTag, Result } from "./lab-value.js" */
/** @typedef {{day: string, tag: LabTag, stored: Result[], input?: HTMLInputElement}} Cell */

/** @type {HTMLInputElement} */
const month = $('[name="month"]');
/** @type {HTMLInputElement} */
const hour = $('[name="hour"]');
const grid = $("#lab-grid"), problem = $("#lab-problem");
/** @type {Cell[][]} a row for each day up to today */
let cells = [];
let shownMonth = "";

const typedCells = () => cells.flat().filter(({ input }) => input?.value.trim());
const keyOf = (/** @type {Cell} */ { tag, day }) => `${day} ${tag.name} ${tag.unit}`;
const typedTexts = () => new Map(typedCells().map((cell) => [keyOf(cell), cell.input?.value]));
const nameOf = (/** @type {Cell} */ { tag, day }) => `${titleOf(tag)}, ${dayLabel(day)}`;

/** @param {string} text */
function say(text) {
  problem.textContent = text;
  problem.hidden = !text;
}

/** Draws the month, and keeps what is typed in it. */
async function load() {
  const wanted = month.value, today = toInput(now()).slice(0, 10), [year, number] = wanted.split("-").map(Number);
  const dayOf = (/** @type {number} */ day) => new Date(Date.UTC(year, number - 1, day)).toISOString().slice(0, 10);
  const days = Array.from({ length: 31 }, (_, i) => dayOf(i + 1)).filter((day) => day.startsWith(wanted) && day <= today);
  const period = new URLSearchParams({ from: rfc3339(fromInput(dayOf(1))), to: rfc3339(fromInput(dayOf(32))) });
  /** @type {[{tags: LabTag[]}, {results: Result[]}]} */
  const [{ tags }, { results }] = await Promise.all([get("lab/tags"), get(`lab/results?${period}`)]);
  if (wanted !== month.value) return;
  const kept = typedTexts();
  const standing = results.filter((result) => !result.withdrawn).reverse();
  cells = days.map((day) => tags.map((tag) => {
    /** @type {Cell} */
    const cell = { day, tag, stored: standing.filter((result) => result.tag === tag.name && toInput(result.time).startsWith(day)) };
    const value = kept.get(keyOf(cell));
    if (cell.stored.length === 0 || value) cell.input = h("input", { "aria-label": nameOf(cell), "data-unit": shown(tag.unit).unit, placeholder: " ", value });
    return cell;
  }));
  shownMonth = wanted;
  const address = new URL(location.href);
  address.searchParams.set("month", wanted);
  history.replaceState(null, "", address);
  hour.value ||= time(tags.map((tag) => tag.sampled).filter(Boolean).sort().at(-1) ?? fromInput(`${today}T08:00`));
  fill(grid, days.length === 0 ? h("p", { class: "empty" }, "That month has not begun.") : h("table", null,
    h("thead", null, h("tr", null, h("th", { scope: "col" }, "Day"),
      tags.map((tag) => h("th", { scope: "col", class: "num" }, titleOf(tag), h("small", null, shown(tag.unit).label))))),
    h("tbody", null, cells.map((row, i) => h("tr", null,
      h("th", { scope: "row", class: "nowrap" }, `${WEEKDAYS[new Date(days[i]).getUTCDay()]} ${dayLabel(days[i])}`),
      row.map(({ tag, stored, input }) => h("td", { class: "num" }, stored.map((result) => resultButton(tag, result, refresh)), input)))))));
}

const refresh = () => load().catch((error) => say(messageOf(error))).finally(() => grid.removeAttribute("aria-busy"));

/** @param {EventTarget | null} target */
function placeOf(target) {
  const cell = target instanceof Element ? target.closest("td") : null;
  return cell && { row: /** @type {HTMLTableRowElement} */ (cell.parentElement).sectionRowIndex, column: cell.cellIndex - 1 };
}

/** @type {(cell: Cell, text: string) => boolean} */
function isStored({ tag, stored }, text) {
  try {
    const same = JSON.stringify(readAmount(tag, text));
    return stored.some((result) => JSON.stringify(readAmount(tag, asTyped(tag, result))) === same);
  } catch {
    return false;
  }
}

grid.addEventListener("paste", (event) => {
  const at = placeOf(event.target), text = (event.clipboardData?.getData("text/plain") ?? "").replace(/\r?\n$/, "");
  if (!at || !/[\t\n]/.test(text)) return;
  event.preventDefault();
  const pasted = text.split(/\r?\n/).flatMap((line, down) => line.split("\t").map((value, across) => ({ cell: cells[at.row + down]?.[at.column + across], value: value.trim() })))
    .filter(({ value }) => value);
  if (pasted.some(({ cell }) => !cell)) return say("Nothing was pasted, because the block reaches past the grid. Copy the results alone, without dates or headings, and paste them at their first cell.");
  for (const { cell, value } of pasted) if (cell.input) Object.assign(cell.input, { value }).dispatchEvent(new Event("input", { bubbles: true }));
  const refused = pasted.filter(({ cell, value }) => !cell.input && !isStored(cell, value)).map(({ cell, value }) => `${nameOf(cell)} (${value})`);
  return say(refused.length > 0 ? `These differ from a stored result, and were not pasted: ${refused.join("; ")}. Open the stored result to correct it.` : "");
});

grid.addEventListener("keydown", (event) => {
  const at = placeOf(event.target), step = { ArrowDown: 1, Enter: 1, ArrowUp: -1 }[event.key];
  if (!at || !step || !(event.target instanceof HTMLInputElement)) return;
  event.preventDefault();
  const column = cells.map((row) => row[at.column].input);
  (step > 0 ? column.slice(at.row + 1) : column.slice(0, at.row).reverse()).find(Boolean)?.select();
});

async function save() {
  for (const input of $$("[aria-invalid]", grid)) input.removeAttribute("aria-invalid");
  const typed = typedCells().map(({ day, tag, input }) => {
    try {
      // Today's sample cannot have been taken later than now.
      return { tag, amount: readAmount(tag, input?.value ?? ""), sampled: Math.min(fromInput(`${day}T${hour.value}`), fromInput(toInput(now()))) };
    } catch (error) {
      input?.setAttribute("aria-invalid", "true");
      input?.focus();
      throw new Error(`${dayLabel(day)}, ${messageOf(error)}`, { cause: error });
    }
  });
  if (typed.length === 0) throw new Error("Enter at least one result.");
  const sent = typedTexts();
  if (!await confirmDoubts(typed)) return;
  await post("lab/samples", { samples: [...new Set(typed.map(({ sampled }) => sampled))].map((at) => ({
    time: rfc3339(at), results: typed.filter(({ sampled }) => sampled === at).map(({ tag, amount }) => ({ tag: tag.name, ...amount })),
  })) }).catch(async (error) => {
    if (error.status === 409) await refresh(); // shows what somebody else has saved meanwhile
    throw error;
  });
  // What was typed while the server answered has not been saved.
  for (const cell of typedCells()) if (cell.input && cell.input.value === sent.get(keyOf(cell))) cell.input.value = "";
  toast(typed.length === 1 ? "The result is saved." : `${typed.length} results are saved.`);
  await load();
}

onSubmit($("#lab-month"), save);

month.addEventListener("change", async () => {
  const leave = month.validity.valid && (typedCells().length === 0 || await confirm({ title: "Discard what is typed?", body: "The results in the grid are not saved.", confirm: "Discard", danger: true }));
  if (leave) refresh();
  else if (month.validity.valid) month.value = shownMonth;
});
addEventListener("beforeunload", (event) => typedCells().length > 0 && event.preventDefault());
refresh();
