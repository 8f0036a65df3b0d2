// One instrument: its evidence, what relies on it, and what maintenance and supervisors can do.
import { get, poll, request } from "/static/js/api.js";
import { boot, can } from "/static/js/boot.js";
import { confirm, field, spanChoice, toast } from "/static/js/dialog.js";
import { $, $$, facts, h, redraw, setText } from "/static/js/dom.js";
import { DAY, HOUR, MINUTE, capital, dateTime, number, quantity, unitOf, withUnitLabels } from "/static/js/format.js";
import { isLive, now } from "/static/js/link.js";
import { settingsForm } from "/static/js/settings-form.js";
import { table, tagLink, when } from "/static/js/table.js";
import { controllerLink, stateChip } from "./sensor-parts.js";

/** @import { Confirmation } from "/static/js/dialog.js" */
/** @import { Child } from "/static/js/dom.js" */
/** @import { Info } from "/static/js/parameter.js" */
/** @import { Sensor } from "./sensor-parts.js" */

/**
 * @typedef {object} Detail
 * @property {Sensor} sensor
 * @property {{label: string, text: string}[]} rules
 * @property {string[]} peers
 * @property {Record<string, string>} descriptions
 * @property {{sampled: string, lab: number, probe: number}[]} lab_results
 * @property {string} [lab]
 * @property {number} revision
 * @property {Record<string, number>} checks
 * @property {Info[]} check_info
 */

const HOLDS = ["15 min", "30 min", "1 h", "4 h", "8 h", "24 h"];
const FALLING_BACK = "Controllers use their fallbacks, its readings stay out of daily means, and it raises no sensor alarm.";

const page = $("#sensor");
const path = `sensors/${encodeURIComponent(page.dataset.name ?? "")}`;
/** @type {Detail} */
let latest;

/** @param {Sensor} sensor */
const holdOf = (sensor) => JSON.stringify(sensor.hold ?? sensor.out_of_service);
/** @param {number} value */
const amount = (value) => quantity(value, unitOf(latest.sensor.tag, latest.sensor.unit));

/**
 * @param {Confirmation} question
 * @param {string} action the end of the path; empty adjusts the checks
 * @param {() => object} [body]
 */
async function ask(question, action, body) {
  const asked = holdOf(latest.sensor);
  const done = await confirm({
    ...question,
    async action(reason) {
      if (!isLive()) throw new Error("This page is not live, so nothing was sent.");
      const { sensor } = await get(path);
      if (action && holdOf(sensor) !== asked) throw new Error(`Nothing was changed, since somebody has acted meanwhile. ${sensor.summary}`);
      await request(action ? "POST" : "PATCH", path + action, { ...body?.(), reason }).finally(state.refresh);
    },
  });
  if (done) toast("The change is in force.");
  return Boolean(done);
}

// An extension counts from the hold's present end. No hold ends more than a day from now.
function hold() {
  const present = latest.sensor.hold?.until, length = spanChoice(HOLDS, "30 min"), ending = h("p", { role: "status" });
  function end() {
    const [count, unit] = length.value.split(" ");
    return Math.min(Math.max(Date.parse(present ?? "") || 0, now()) + Number(count) * (unit === "h" ? HOUR : MINUTE), now() + DAY);
  }
  const showEnd = () => setText(ending, `It ends by itself on ${dateTime(end())}${present ? `, instead of ${dateTime(present)}` : ""}.`);
  length.addEventListener("input", showEnd);
  showEnd();
  ask({
    title: present ? "Extend the hold?" : "Put this instrument on hold?", confirm: present ? "Extend" : "Put on hold", reason: "required",
    body: [h("p", null, FALLING_BACK), field(present ? "By" : "For", length), ending],
  }, "/hold", () => ({ for: present ? `${Math.round((end() - now()) / 1000)} s` : length.value }));
}

const takeOut = () => ask({
  title: "Take this instrument out of service?", body: `${FALLING_BACK} That lasts until somebody returns it to service.`,
  reason: "required", confirm: "Take out of service", danger: true,
}, "/out-of-service");

const release = () => ask({
  title: "Return this instrument to service?", body: "Its reading is first checked against the level from before.",
  reason: "optional", confirm: "Return to service",
}, "/in-service");

function accept() {
  const { value, believed } = latest.sensor;
  if (value === null) return;
  ask({
    title: `Accept ${amount(value)} as true?`, body: "Controllers will act on it at once. Compare it with a sample first.",
    changes: believed === undefined ? undefined : [{ label: "Believed level", from: amount(believed), to: amount(value) }],
    reason: "required", confirm: "Accept",
  }, "/accept", () => ({ value }));
}

const settings = settingsForm((checks, changes) => {
  const { revision } = latest;
  return ask({ title: "Change this instrument's checks?", changes, reason: "optional", confirm: "Apply" }, "", () => ({ revision, checks }));
});
$("#sensor-settings").append(
  h("p", { class: "help" }, can("tune") ? "Empty a field to go back to the plant file's limit." : "A supervisor can change these."), settings.element);

/** @param {Sensor} sensor */
function showHealth({ state, used, raw, summary, since, evidence, ending, advice, acceptable, unchecked, hold: held, out_of_service: out }) {
  const judged = state !== "function-check" && state !== "no-link";
  redraw($("#sensor-state"), state, () => stateChip(state));
  $("#sensor-raw").hidden = raw === undefined;
  setText($("#sensor-raw b"), raw === undefined ? "" : amount(raw));
  /** @type {[string, Child][]} */
  const known = [
    ["Readings", used ? "Used" : "Kept from control and from daily means"],
    ["Since", since && when(since)],
    ["Until", held?.until && when(held.until)],
    [judged ? "Evidence" : "Found before", evidence && withUnitLabels(evidence)],
    ["What to do", judged && advice],
    ["It ends", judged && ending && withUnitLabels(ending)],
    ["Not checked", unchecked.join(" ")],
  ];
  redraw($("#sensor-facts"), [summary, known], () => [h("strong", null, summary), h("dl", { class: "facts" }, facts(known))]);

  const actions = [
    { label: "Return to service…", run: release, offered: held || out },
    { label: held ? "Extend the hold…" : "Put on hold…", run: hold, offered: !out },
    { label: "Accept the reading…", run: accept, offered: acceptable },
    { label: "Take out of service…", run: takeOut, offered: !out },
  ].filter(({ offered }) => offered && can("maintain"));
  redraw($("#sensor-actions"), actions, () => actions.map(({ label, run }) => h("button", { type: "button", onclick: run }, label)));
}

/** @param {Detail} detail */
function show(detail) {
  latest = detail;
  const { sensor, rules, peers, lab_results: results } = detail;
  showHealth(sensor);
  redraw($("#sensor-uses"), [sensor.uses, sensor.used], () => table(["Controller", "As", sensor.used ? "Fallback" : "Fallback, now in use"],
    sensor.uses.map((use) => [controllerLink(use), use.input, capital(use.fallback)]), "No controller reads it."));
  for (const element of $$("#sensor-lab")) {
    redraw(element, results, () => table(["Sampled", "#Lab", "#Probe", "#Difference"], [...results].reverse().map(({ sampled, lab, probe }) => [
      dateTime(sampled), amount(lab), amount(probe), lab === 0 ? "–" : `${number(100 * (probe / lab - 1), 1)} %`,
    ]), "No lab result of the last two weeks has a reading beside it."));
  }
  redraw($("#sensor-rules"), [rules, peers], () => [
    ...facts([["Checked as", sensor.signal.replaceAll("-", " ").replace(/\b(mlss|tss)\b/, (name) => name.toUpperCase())]]),
    ...facts(rules.map(({ label, text }) => [label, withUnitLabels(detail.lab ? text.replace(detail.lab, detail.descriptions[detail.lab] || detail.lab) : text)])),
    ...facts([["Compared with", peers.length > 0 && peers.flatMap((peer, i) => [i > 0 && ", ", tagLink(peer, detail.descriptions[peer])])]]),
  ]);
  settings.show(detail.check_info.map((info) => ({ info, value: detail.checks[info.key], editable: can("tune") })));
}

const state = poll(`${path}?units=${boot.units}`, show, { element: $$(".live", page) });
