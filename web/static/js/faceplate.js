// The cards of the generic faceplate, driven by what the controller says of itself.
import { get } from "./api.js";
import { can } from "./boot.js";
import { controllerNamed } from "./controller.js";
import { field, toastError } from "./dialog.js";
import { $$, fill, h, redraw, setText } from "./dom.js";
import { capital, dateTime, quantity, unitOf, withUnitLabels } from "./format.js";
import { modeChip, writes } from "./mode.js";
import { describe } from "./parameter.js";
import { settingsForm } from "./settings-form.js";
import { liveValue } from "./values.js";

/** @import { Controller, Output, State } from "./controller.js" */
/** @typedef {(card: HTMLElement, controller: Controller) => (state: State) => void} Panel builds a card and returns how to update it */

/** @type {Record<string, string>} */
const MODES = {
  off: "It writes nothing, and leaves its outputs to the PLC.",
  advisory: "It computes and shows what it would do, and writes nothing.",
  manual: "The PLC follows the outputs as a person sets them, starting from the commands that it holds. Nothing adjusts them for you.",
  auto: "It decides its outputs, and writes them to the PLC.",
};

/** @type {(state: State, mode: string) => string} */
const meaningOf = ({ outputs }, mode) => (mode === "auto" && outputs.length === 0
  ? "It writes nothing to the PLC itself. A controller that takes its set-point from this one follows it, in place of the operator's."
  : MODES[mode]);

/** @type {(title: string, ...tools: import("./dom.js").Child[]) => HTMLElement} */
const header = (title, ...tools) => h("header", null, h("h2", null, title), ...tools);

/** @type {(label: string, columns: string[], body: HTMLElement) => HTMLElement} */
const table = (label, columns, body) => h("div", { class: "table-wrap", role: "group", "aria-label": label, tabindex: 0 },
  h("table", null, h("thead", null, h("tr", null, columns.map((name) => h("th", { scope: "col" }, name)))), body));

/**
 * A switch's own words, such as "Running", would pass for the equipment's state.
 * @param {Output} output
 */
const statesOf = (output) => (output.switch ? ["Off", "On"] : output.states);

/** @type {(output: Output, value: number | null) => string} */
const outputText = (output, value) =>
  statesOf(output)?.[value ?? -1] ?? quantity(value, unitOf(output.tag, output.unit), output.unit || !Number.isInteger(value) ? undefined : 0);

/** @type {(controller: Controller, state: State) => unknown} */
function stop(controller, { stop: label, equipment, outputs }) {
  const manual = Object.fromEntries(outputs.filter(({ min }) => (min ?? 0) <= 0).map(({ tag }) => [tag, 0]));
  return controller.change({
    title: `${label}?`, confirm: label, danger: true,
    body: `The controller goes to manual and keeps ${equipment} stopped until someone changes that. It is no lock-out: without Rotifer the PLC uses its own set-points.`,
  }, () => ({ mode: "manual", manual }), "The controller is in manual, with its outputs at zero.");
}

/** @type {(controller: Controller, state: State, mode: string) => unknown} */
function setMode(controller, state, mode) {
  /** @param {MouseEvent & {target: Element}} event */
  const stopInstead = ({ target }) => {
    target.closest("dialog")?.close();
    stop(controller, state);
  };
  return mode !== state.mode && controller.change({
    title: `Put ${state.title} in ${mode}?`, body: meaningOf(state, mode), confirm: `Switch to ${mode}`,
    changes: [{ label: "Mode", from: capital(state.mode), to: capital(mode) }],
    extras: [mode === "off" && state.stop && !state.unwritable && h("p", null, h("button", { type: "button", onclick: stopInstead }, `${state.stop} instead…`))],
  }, () => ({ mode }), `${state.title} is in ${mode}.`);
}

/** @type {(controller: Controller, state: State, action: State["actions"][0]) => unknown} */
function act(controller, { title, parts }, { key, label, help, refusals }) {
  const unit = h("select", { required: true }, h("option", { value: "" }, "Choose…"), parts?.map((part, i) => !refusals[i] && h("option", { value: i }, part)));
  const choosing = refusals.length > 1;
  return controller.change({ title: `${label}: ${title}?`, confirm: label, body: [h("p", null, help), choosing && field("Reactor or zone", unit)] }, () => {
    if (choosing && !unit.value) throw new Error("Choose a reactor or zone.");
    return { action: key, unit: Number(unit.value) };
  }, `${label}: done.`);
}

/** @type {Panel} */
function modePanel(card, controller) {
  const chip = h("span"), summary = h("p"), alerts = h("div", { class: "stack alerts" }), stopping = h("div", { class: "row stop" });
  const modes = h("div", { class: "segmented modes", role: "group", "aria-label": "Mode" }), actions = h("div", { class: "row actions" });
  const form = settingsForm((manual, changes) => controller.change(
    { title: "Set the outputs by hand?", body: "They stay until someone changes them.", changes, confirm: "Write" }, () => ({ manual }), "The outputs are set."));
  const byHand = h("div", { class: "notice manual", hidden: true }, h("h3", null, "Set by hand"), form.element);
  fill(card, header("Mode", chip), modes, stopping, summary, byHand, alerts, actions);
  /** @type {(run: (state: State) => unknown) => () => unknown} */
  const now = (run) => () => controller.state && run(controller.state);

  return (state) => {
    const operating = can("operate"), manual = state.mode === "manual", { unwritable } = state;
    redraw(chip, [state.mode, state.driving], () => modeChip(state));
    redraw(modes, state.modes, () => state.modes.map((mode) =>
      h("button", { type: "button", value: mode, title: meaningOf(state, mode), disabled: !operating, onclick: now((latest) => setMode(controller, latest, mode)) }, capital(mode))));
    for (const button of $$("button", modes)) button.setAttribute("aria-pressed", String(button.getAttribute("value") === state.mode));
    const stoppable = Boolean(state.stop) && state.outputs.length > 0;
    redraw(stopping, [stoppable, unwritable], () => stoppable && [
      h("small", { class: "muted grow" }, `Off and advisory hand ${state.equipment} to the PLC.`),
      operating && h("button", { type: "button", class: "small", disabled: Boolean(unwritable), onclick: now((latest) => stop(controller, latest)) }, `${state.stop}…`),
    ]);
    setText(summary, withUnitLabels(state.explanation.summary));
    redraw(alerts, [state.alerts, unwritable, writes(state)], () => [
      unwritable && h("p", { class: "notice medium" }, `Nothing can be written, because ${unwritable}.${writes(state) ? " Changes wait until that ends." : ""}`),
      ...state.alerts.map((alert) => h("p", { class: `notice ${alert.urgent ? "high" : "medium"}` }, h("strong", null, alert.message), h("br"), alert.response)),
    ]);
    const offered = state.actions.filter(({ refusals }) => operating && refusals.includes(""));
    redraw(actions, offered, () => offered.map((action) =>
      h("button", { type: "button", title: action.help, onclick: now((latest) => act(controller, latest, action)) }, `${action.label}…`)));
    byHand.hidden = !manual;
    form.show((manual ? state.outputs : []).map((output) => {
      const choices = statesOf(output), { tag: key, label, min, max } = output;
      const info = { key, label, unit: unitOf(key, output.unit) ?? "", required: true, min, max, choices };
      return { info: { ...info, kind: choices ? "state" : "number" }, value: output.manual, editable: operating && !unwritable };
    }));
  };
}

/**
 * Asks about new parameters. A controller's own module may add to the question, such as a forecast.
 * @param {Controller} controller
 * @param {import("./dialog.js").Confirmation} question
 * @param {Record<string, unknown>} parameters
 * @param {number} [restore]
 */
function changeParameters(controller, question, parameters, restore) {
  /** @type {{element: Node, ready: Promise<unknown>}[]} */
  const added = [];
  document.dispatchEvent(new CustomEvent("controller-confirm", { detail: { controller: controller.state?.name, parameters, added } }));
  return controller.change({ ...question, extras: added.map(({ element }) => element), ready: Promise.all(added.map(({ ready }) => ready)), large: added.length > 0 },
    () => ({ parameters }), "The change is saved.", { restore });
}

/** @type {(operating: boolean) => Panel} */
const parameterPanel = (operating) => (card, controller) => {
  const form = settingsForm((parameters, changes) => changeParameters(controller, { title: `Change ${controller.state?.title}?`, changes, confirm: "Apply" }, parameters));
  const allowed = can(operating ? "operate" : "tune");
  if (operating) fill(card, header("Set-points"), form.element);
  else fill(card, h("details", null, h("summary", null, h("h2", null, "Tuning and limits")), !allowed && h("p", { class: "help" }, "A supervisor can change those that are not set in the plant file only."), form.element));
  return ({ parameter_info: all, parameters }) => {
    const settings = all.filter(({ access }) => (access === "operating") === operating)
      .map((info) => ({ info, value: parameters[info.key], editable: allowed && info.access !== "fixed" }))
      .filter(({ value, editable }) => editable || value !== undefined);
    card.hidden = settings.length === 0;
    form.show(settings);
  };
};

/** @type {Panel} */
function explanationPanel(card) {
  const body = h("div", { class: "stack" });
  fill(card, body);
  return ({ mode, inputs, outputs, explanation: { summary, steps, limits, substituted } }) => redraw(body, [mode, summary, steps, limits, substituted], () => [
    h("h2", null, mode === "auto" || outputs.length === 0 ? "Why it does this" : "What it would do in auto, and why"),
    ...substituted.map(({ input, why, using }) => h("p", { class: "notice low" },
      h("strong", null, `${inputs.find(({ key, tag }) => input === key || input === tag)?.label ?? "An input"} is not used`), ` (${why}). Instead: ${withUnitLabels(using)}`)),
    ...limits.map((limit) => h("p", { class: "notice info" }, h("strong", null, "Limit: "), withUnitLabels(limit))),
    steps.length ? h("dl", { class: "steps" }, steps.map(({ label, text }) => h("div", null, h("dt", null, label), h("dd", { class: "number" }, withUnitLabels(text))))) : h("p", null, withUnitLabels(summary)),
  ]);
}

/** @type {Panel} */
function outputsPanel(card) {
  const rows = h("tbody");
  const idle = h("p", { class: "notice", hidden: true }, "This controller is not writing, so the PLC may be ignoring these commands. Go by what is measured.");
  fill(card, header("Outputs"), idle, table("Outputs", ["Output", "Computed", "Command in the PLC", "Measured"], rows));
  return ({ outputs, driving }) => {
    card.hidden = outputs.length === 0;
    idle.hidden = driving;
    redraw(rows, outputs.map(({ tag }) => tag), () => outputs.map((output) => {
      const command = liveValue(output.tag);
      if (output.switch) command.dataset.states = "Off,On";
      return h("tr", null, h("th", { scope: "row" }, output.label), h("td", { class: "number nowrap" }), h("td", null, command),
        h("td", null, output.measured_by ? liveValue(output.measured_by) : h("span", { class: "muted" }, "Not measured")));
    }));
    $$("td:first-of-type", rows).forEach((cell, i) => setText(cell, outputText(outputs[i], outputs[i].value)));
  };
}

/** @type {Panel} */
function inputsPanel(card) {
  const rows = h("tbody");
  fill(card, header("Inputs"), table("Inputs", ["Input", "Value", "Status", "Without it"], rows));
  return ({ inputs }) => redraw(rows, inputs.map(({ tag, good, fault }) => [tag, good, fault]), () => inputs.map((input) => h("tr", null,
    h("th", { scope: "row", class: "nowrap" }, input.label),
    h("td", null, liveValue(input.tag)),
    h("td", null, input.good ? h("span", { class: "muted nowrap" }, "In use") : [h("span", { class: "chip bad" }, "Not used"), h("div", { class: "small" }, input.fault)]),
    h("td", { class: "muted small" }, input.fallback))));
}

/** @typedef {{revision: number, time: string, who: string, reason: string, parameters: Record<string, unknown>}} Revision */

/** @type {(state: State, from: Record<string, unknown>, to: Record<string, unknown>) => {key: string, label: string, from: string, to: string, access?: string, condition?: boolean}[]} */
const differences = (state, from, to) => state.parameter_info
  .map((info) => ({ key: info.key, label: info.label, access: info.access, condition: info.condition, from: describe(info, from[info.key]), to: describe(info, to[info.key]) }))
  .filter((change) => change.from !== change.to);

/** @type {Panel} */
function revisionsPanel(card, controller) {
  const list = h("ol", { class: "revisions", tabindex: 0, "aria-label": "Parameter history" });
  fill(card, header("Parameter history"), list);
  let shownAt = -1;

  /** @type {(state: State, set: Revision, before?: Revision) => HTMLElement} */
  function entry(state, set, before) {
    const changes = differences(state, state.parameters, set.parameters).filter(({ access, condition }) => access !== "fixed" && !condition);
    const allowed = can(changes.every(({ access }) => access === "operating") ? "operate" : "tune");
    const restore = () => changeParameters(controller, { title: `Go back to the parameters of ${dateTime(set.time)}?`, changes, confirm: "Restore" },
      Object.fromEntries(changes.map(({ key }) => [key, set.parameters[key] ?? null])), set.revision);
    return h("li", null,
      h("div", { class: "row" }, h("span", { class: "grow small" }, h("strong", null, dateTime(set.time)), " ", h("span", { class: "muted" }, set.who)),
        changes.length === 0 ? h("span", { class: "chip" }, "As now") : allowed && h("button", { type: "button", class: "small", onclick: restore }, "Restore…")),
      before && differences(state, before.parameters, set.parameters).map((change) => h("div", null, `${change.label}: ${change.from} → ${change.to}`)),
      set.reason && h("div", { class: "muted" }, set.reason));
  }

  return (state) => {
    if (shownAt === state.revision) return;
    shownAt = state.revision;
    get(`${controller.path}/revisions`).then((/** @type {{revisions: Revision[]}} */ { revisions }) => {
      if (shownAt === state.revision) fill(list, revisions.map((set, i) => entry(state, set, revisions[i + 1])));
    }, toastError);
  };
}

/** @type {Record<string, Panel>} */
const PANELS = {
  mode: modePanel, setpoints: parameterPanel(true), tuning: parameterPanel(false), explanation: explanationPanel,
  outputs: outputsPanel, inputs: inputsPanel, revisions: revisionsPanel,
};

for (const card of $$("[data-faceplate]")) {
  const controller = controllerNamed(card.dataset.faceplate ?? "");
  controller.follow(card, PANELS[card.dataset.panel ?? ""](card, controller));
}
