// The import of a file: upload, questions, columns, check, store.
import { del, get, messageOf } from "/static/js/api.js";
import { toast, toastError } from "/static/js/dialog.js";
import { $, $$, fill, h, icon } from "/static/js/dom.js";
import { number } from "/static/js/format.js";
import { columnTable } from "./import-columns.js";
import { listImports, undoButton } from "./import-list.js";
import { choiceLabel, questionView, sentence } from "./import-question.js";
import { take, upload } from "./import-upload.js";

/** @import { Child } from "/static/js/dom.js" */
/** @import { Outcome, Preview, Upload } from "./import-upload.js" */

/**
 * @typedef {object} Job
 * @property {File} file
 * @property {AbortController} ended
 * @property {string} address
 * @property {Record<string, string>} answers
 * @property {ReturnType<typeof columnTable>} [columns]
 * @property {Map<string, {tag: string, unit: string}>} [chosen] the columns' targets before the file was read anew
 * @property {boolean} [busy]
 * @property {() => void} [next] what to do instead of showing the running step's outcome
 */

// A file up to this size is checked again at each change of a column.
const QUICK_BYTES = 2 << 20;
/** @type {Record<string, string>} */
const DOING = { upload: "Uploading", read: "Reading", check: "Comparing with history", store: "Importing" };
// These answers concern the values that the columns bring, not how the file is read.
const ON_VALUES = ["conflicts", "implausible", "gaps"];

/** @type {HTMLInputElement} */
const picker = $("#import-file");
/** @type {HTMLProgressElement} */
const bar = $("#import-progress progress");
/** @type {(HTMLInputElement | HTMLSelectElement)[]} */
const optionFields = $$("#import-options [name]");
const invitation = $("#import-name").textContent;
/** @type {Job | undefined} */
let current;

/** @type {(name: string, ...content: (Child | Child[])[]) => void} */
function show(name, ...content) {
  const part = $(`#import-${name}`);
  fill(part, ...content);
  part.hidden = !part.hasChildNodes();
}

/** @type {(title: string, ...tools: Child[]) => HTMLElement} */
const header = (title, ...tools) => h("header", null, h("h2", null, title), tools);
const noteList = (/** @type {string[]} */ notes) => notes.length > 0 && h("ul", { class: "import-notes" }, notes.map((note) => h("li", null, note)));
const failure = (/** @type {string} */ text) => h("p", { class: "notice high", role: "alert" }, sentence(text));
/** @type {(label: string, onclick: () => void, disabled?: boolean) => HTMLElement} */
const action = (label, onclick, disabled) => h("div", { class: "row" }, h("button", { type: "button", class: "primary", disabled, onclick }, label));

/** @type {import("./import-upload.js").Progress} */
function progress(doing, share) {
  $("#import-progress").hidden = false;
  $("#import-doing").textContent = doing === "store" && share >= 1 ? "Summing up for the trends" : DOING[doing];
  bar.value = share;
}

/** @param {boolean} locked */
function lock(locked) {
  picker.disabled = locked;
  for (const part of $$("#import-answers, #import-options, #import-columns")) part.inert = locked;
}

/** Clears the page, and lets the server delete the file. Resolves to whether that had been stored. */
async function leave() {
  const job = current;
  current = undefined;
  job?.ended.abort();
  lock(false);
  for (const name of ["answers", "preview", "columns", "outcome"]) show(name);
  for (const field of optionFields) field.value = "";
  $("#import-name").textContent = invitation;
  $("#import-progress").hidden = $("#import-options").hidden = true;
  return Boolean(job?.address && (await del(job.address)).stored);
}

/** @param {File} file */
async function begin(file) {
  leave().catch(() => {}); // the server drops a forgotten file by itself
  const limit = Number(picker.dataset.limit);
  if (file.size > limit) return show("outcome", failure(`${file.name} is larger than ${limit >> 20} MiB, which is the limit; split it`));
  /** @type {Job} */
  const job = current = { file, ended: new AbortController(), address: "", answers: {} };
  $("#import-name").textContent = file.name;
  await run(job, async () => {
    job.address = await upload(file, job.ended.signal, progress);
    $("#import-options").hidden = false;
    job.next = () => read(job);
  });
}

/**
 * Does one thing at a time, and shows its failure.
 * @param {Job} job
 * @param {() => Promise<unknown>} work
 */
async function run(job, work) {
  if (job.busy) {
    job.next = () => run(job, work);
    return;
  }
  job.busy = true;
  show("outcome");
  await work().catch((error) => job === current && show("outcome", failure(messageOf(error)), job.columns && action("Check again", () => check(job))));
  if (job !== current) return;
  const { next } = job;
  [job.busy, job.next, $("#import-progress").hidden] = [false, undefined, true];
  lock(false);
  next?.();
}

/** @type {(job: Job, step: "read" | "check" | "store") => Promise<Upload>} */
const step = (job, name) => take(job.address, name, { ...job.answers, columns: job.columns?.targets() }, job.ended.signal, progress);

/** @param {Job} job */
function read(job) {
  return run(job, async () => {
    if (job.columns) job.chosen = new Map(Object.entries(job.columns.targets()));
    job.columns = undefined;
    forgetVerdicts(job);
    show("preview");
    show("columns");
    lock(true);
    const [state, { tags }] = await Promise.all([step(job, "read"), get("tags?limit=50000")]);
    if (job !== current) return;
    if (!state.preview) return showOutcome(job, state);
    showPreview(state.preview);
    const columns = state.preview.columns.map((column) => job.chosen?.has(column.name) ? { ...column, ...job.chosen.get(column.name), chosen: "given", guess: "" } : column);
    job.columns = columnTable(columns, tags, () => {
      forgetVerdicts(job);
      propose(job);
    });
    show("columns", header("Columns", h("span", { class: "help" }, "Your choices are remembered for the next file.")), job.columns.element);
    job.next = () => propose(job);
  });
}

/**
 * Leave to replace or drop values was given for those that were shown, and no others.
 * @param {Job} job
 */
function forgetVerdicts(job) {
  delete job.answers.conflicts;
  delete job.answers.implausible;
  showAnswers(job);
}

/** @param {Job} job */
function propose(job) {
  if (job.busy) {
    job.next = () => propose(job);
    return;
  }
  job.columns?.showFates();
  if (job.columns?.isEmpty()) show("outcome", h("p", { class: "muted" }, "Choose a tag for each column that you want."));
  else if (job.file.size <= QUICK_BYTES) check(job);
  else show("outcome", action("Compare with history", () => check(job)));
}

const check = (/** @type {Job} */ job) => run(job, async () => showOutcome(job, await step(job, "check")));

/** @param {Job} job */
function store(job) {
  return run(job, async () => {
    lock(true);
    const state = await step(job, "store");
    if (!state.stored || !state.outcome) return showOutcome(job, state);
    leave().catch(() => {});
    const tags = state.outcome.columns.slice(0, 12).map((column) => column.tag);
    const times = state.preview?.columns.filter((column) => column.tag && column.count).flatMap(({ first, last }) => [first, last]).map((at) => Date.parse(at ?? "")) ?? [];
    const end = Math.max(...times) + 86_400_000, view = { tags: tags.join(","), span: String(Math.ceil((end - Math.min(...times)) / 1000)) };
    show("outcome",
      h("p", { class: "notice ok" }, `${job.file.name} is imported: ${state.outcome.summary}.`),
      noteList(state.outcome.notes),
      h("div", { class: "row" },
        times.length > 0 && h("a", { class: "button", href: `/trends?${new URLSearchParams({ ...view, to: new Date(end).toISOString() })}` }, icon("trend"), "See its trend"),
        undoButton({ number: state.outcome.number ?? 0, file: job.file.name }, "", () => show("outcome"))));
    listImports();
  });
}

/** @type {(job: Job, option: string, choice: string) => void} */
function answer(job, option, choice) {
  if (choice) job.answers[option] = choice;
  else delete job.answers[option];
  for (const field of optionFields) field.value = job.answers[field.name] ?? "";
  showAnswers(job);
  if (!ON_VALUES.includes(option)) read(job);
  else if (job.columns) check(job);
}

/** @param {Job} job */
function showAnswers(job) {
  const given = Object.entries(job.answers).map(([option, choice]) =>
    h("button", { type: "button", class: "small", title: "Take this back", onclick: () => answer(job, option, "") }, choiceLabel(option, choice), icon("close")));
  show("answers", given.length > 0 && h("span", { class: "muted" }, "You chose:"), given);
}

/** @param {Preview} preview */
function showPreview({ format, head, notes }) {
  show("preview", header("The file's first rows", h("span", { class: "chip" }, format)),
    h("div", { class: "table-wrap import-head", role: "group", "aria-label": "The file's first rows", tabindex: 0 },
      h("table", null, h("tbody", null, head.map((row) => h("tr", null, row.map((text) => h("td", null, text))))))),
    noteList(notes));
}

/** @type {(job: Job, state: Upload) => void} */
function showOutcome(job, state) {
  if (job.next) return; // it is out of date already
  job.columns?.showFates(state);
  const questions = state.question ? [state.question] : state.outcome?.questions ?? [];
  show("outcome",
    state.outcome ? header(`Not stored yet: ${state.outcome.summary}`) : state.question && header("The file leaves a question open"),
    state.error && failure(state.error),
    noteList(state.outcome?.notes ?? []),
    questions.map((question) => questionView(question, (option, choice) => answer(job, option, choice))),
    state.outcome ? storeButton(job, state.outcome) : state.error && job.columns && action("Check again", () => check(job)));
}

/** @type {(job: Job, outcome: Outcome) => HTMLElement} */
function storeButton(job, outcome) {
  const count = outcome.new + (job.answers.conflicts === "replace" ? outcome.differing : 0);
  if (count === 0 && outcome.closed) return action("Close the gaps", () => store(job), outcome.questions.length > 0);
  if (count === 0 && outcome.questions.length === 0) return h("p", { class: "notice info" }, "There is nothing new to import in these columns.");
  return action(`Import ${number(count, 0)} ${count === 1 ? "value" : "values"}`, () => store(job), outcome.questions.length > 0);
}

picker.addEventListener("change", () => {
  if (picker.files?.[0]) begin(picker.files[0]);
  picker.value = ""; // so that the same file, once mended, can be chosen again
});
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    const { dataTransfer } = /** @type {DragEvent} */ (event);
    if (!dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    $("#import-drop").classList.toggle("over", type === "dragover");
    if (type === "drop" && dataTransfer.files[0] && !picker.disabled) begin(dataTransfer.files[0]);
  });
}
for (const field of optionFields) field.addEventListener("change", () => current && answer(current, field.name, field.value.trim()));
$("#import-cancel").addEventListener("click", () => leave().then((stored) => {
  toast(stored ? "The import had ended already: the file is stored." : "Cancelled. Nothing was stored.", "info");
  listImports();
}, toastError));
listImports();
