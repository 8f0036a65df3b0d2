// The trends page. Its address holds the whole view, so that any view is a link.
import { post } from "/static/js/api.js";
import { confirm, openDialog, toast } from "/static/js/dialog.js";
import { $, $$, fill, h, icon, redraw } from "/static/js/dom.js";
import { DAY, HOUR, MINUTE, dateTime, duration, fromInput, toInput } from "/static/js/format.js";
import { rfc3339 } from "/static/js/history.js";
import { now } from "/static/js/link.js";
import { pickTag } from "/static/js/search.js";
import { Trend } from "/static/js/trend.js";
import { showDetails } from "./trends-details.js";
import { openExport } from "./trends-export.js";
import { openViews } from "./trends-views.js";

const MAX_PENS = 12;
const PEN_SETTINGS = /** @type {const} */ (["hidden", "apart"]);
const SPANS = Object.entries({
  "10 min": 10 * MINUTE, "1 h": HOUR, "8 h": 8 * HOUR, "24 h": DAY, "7 d": 7 * DAY, "30 d": 30 * DAY, "90 d": 90 * DAY, "1 y": 365 * DAY, "5 y": 1826 * DAY,
});

const asked = new URLSearchParams(location.search);
const firstTags = [...new Set((asked.get("tags") ?? $("#trend").dataset.first ?? "").split(",").filter(Boolean))].slice(0, MAX_PENS);
const trend = new Trend($("#trend"), { pens: firstTags.map((tag) => ({ tag })), bare: true });
for (const pen of trend.pens) {
  for (const setting of PEN_SETTINGS) pen[setting] = (asked.get(setting) ?? "").split(",").includes(pen.options.tag ?? "");
}

/** @type {HTMLSelectElement} */
const compare = $("#compare");
/** @type {HTMLSelectElement} */
const scale = $("#scale");
/** @type {HTMLInputElement} */
const stacked = $("#stacked");
/** @type {HTMLInputElement} */
const marks = $("#marks");

function query() {
  const view = new URLSearchParams({ tags: trend.tags.join(","), span: String(Math.round(trend.span / 1000)) });
  for (const setting of PEN_SETTINGS) {
    const tags = trend.pens.filter((pen) => pen[setting]).map((pen) => pen.options.tag);
    if (tags.length > 0) view.set(setting, tags.join(","));
  }
  if (trend.end !== undefined) view.set("to", rfc3339(trend.end));
  if (compare.value !== "0") view.set("compare", compare.value);
  if (scale.value !== "fit") view.set("scale", scale.value);
  if (stacked.checked) view.set("stacked", "1");
  if (!marks.checked) view.set("marks", "0");
  return view.toString().replaceAll("%2C", ",").replaceAll("%3A", ":");
}

let addressTimer = 0;

function showView() {
  const offset = compare.value === "previous" ? trend.span : Number(compare.value) * 1000;
  if (offset !== trend.compare) return trend.setCompare(offset);
  Object.assign(trend, { scale: scale.value, stacked: stacked.checked, showEvents: marks.checked });
  trend.redraw();
  const following = trend.end === undefined;
  $$("#spans button").forEach((button, i) => button.setAttribute("aria-pressed", String(SPANS[i][1] === Math.round(trend.span))));
  redraw($("#follow"), following, () => (following ? [icon("pause"), "Pause"] : [icon("play"), "Go live"]));
  $("#follow").classList.toggle("primary", !following);
  fill($("#period"), icon("clock"), following ? `Live, last ${duration(trend.span)}` : `${dateTime(trend.range.from)} – ${dateTime(trend.range.to)}`);
  // Browsers limit how often the address may change.
  clearTimeout(addressTimer);
  addressTimer = setTimeout(() => history.replaceState(null, "", `?${query()}`), 200);
}

async function addPen() {
  if (trend.pens.length >= MAX_PENS) return toast(`A trend has at most ${MAX_PENS} pens. Remove one first.`, "info");
  const tag = await pickTag();
  if (tag && !trend.tags.includes(tag)) trend.setPens([...trend.tags, tag].map((name) => ({ tag: name })));
}

/** @type {(label: string, t: number) => [HTMLElement, () => number]} */
function timeField(label, t) {
  const input = h("input", { type: "datetime-local", required: true, value: toInput(t), min: "1971-01-01T00:00", max: "2999-12-31T00:00" });
  return [h("label", { class: "field grow" }, h("span", null, label), input), () => fromInput(input.value)];
}

function choosePeriod() {
  const [fromField, from] = timeField("From", trend.range.from), [toField, to] = timeField("To", trend.range.to);
  confirm({
    title: "Show a period", confirm: "Show", body: [fromField, toField, h("p", { class: "help" }, "In the plant's time.")],
    action() {
      if (!(from() < Math.min(to(), now()))) throw new Error("The period must start before it ends, and before now.");
      trend.show(from(), Math.min(to(), now()));
    },
  });
}

async function addNote() {
  const [whenField, when] = timeField("When", trend.end === undefined ? now() : trend.end - trend.span / 2);
  const text = h("textarea", { rows: 3, required: true, maxlength: 4000 });
  const added = await confirm({
    title: "Add a note to the shift log", confirm: "Add",
    body: [h("label", { class: "field" }, h("span", null, "What happened"), text), whenField, h("p", { class: "help" }, "It shows on the trends of these pens.")],
    action: () => post("notes", { text: text.value, time: rfc3339(when()), tags: trend.shownTags }),
  });
  if (added) trend.reload();
}

async function copyLink() {
  const link = `${location.origin}/trends?${query()}`;
  try {
    await navigator.clipboard.writeText(link);
    toast("The link to this view is copied.");
  } catch {
    // Browsers offer the clipboard only over HTTPS or on the same computer.
    const field = h("input", { readonly: true, value: link, "aria-label": "Link" });
    openDialog("Link to this view", field);
    field.select();
  }
}

fill($("#spans"), SPANS.map(([label, span]) =>
  h("button", { type: "button", onclick: () => (trend.end === undefined ? trend.follow(span) : trend.show(trend.end - span, trend.end)) }, label)));
for (const [id, act] of Object.entries({
  "add-pen": addPen, "add-note": addNote, "copy-link": copyLink, period: choosePeriod,
  views: () => openViews(query()), export: () => openExport(trend),
  earlier: () => trend.pan(-0.5), later: () => trend.pan(0.5), "zoom-in": () => trend.zoom(0.5), "zoom-out": () => trend.zoom(2),
  follow: () => (trend.end === undefined ? trend.pause() : trend.follow()),
})) document.getElementById(id)?.addEventListener("click", act);
for (const control of [compare, scale, stacked, marks]) control.addEventListener("change", showView);

compare.value = asked.get("compare") ?? "0";
compare.value ||= "0";
scale.value = asked.get("scale") ?? "fit";
scale.value ||= "fit";
stacked.checked = asked.get("stacked") === "1";
marks.checked = asked.get("marks") !== "0";
const span = Number(asked.get("span")) > 0 ? Number(asked.get("span")) * 1000 : DAY, end = Date.parse(asked.get("to") ?? "");
trend.addEventListener("view", showView);
trend.follow(span);
if (!Number.isNaN(end)) trend.show(end - trend.span, end);
showDetails(trend);
