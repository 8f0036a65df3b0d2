// The cards of the generic faceplate, driven by what the controller says of itself.
import { get } from "./api.js";
import { can } from "./boot.js";
import { Controller } from "./controller.js";
import { toastError } from "./dialog.js";
import { $$, fill, h, redraw, setText } from "./dom.js";
import { capital, dateTime, quantity, withUnitLabels } from "./format.js";
import { modeChip } from "./mode.js";
import { describe } from "./parameter.js";
import { settingsForm } from "./settings-form.js";
import { liveValue } from "./values.js";

/** @import { Output, State } from "./controller.js" */
/** @typedef {(card: HTMLElement, controller: Controller) => (state: State) => void} Panel builds a card and returns how to update it */

/** @type {Record<string, string>} */
const MODES = {
  off: "It advises nothing and writes nothing. The PLC runs on its own set-points.",
  advisory: "It computes and shows what it would do, and writes nothing. The PLC runs on its own set-points.",
  manual: "The outputs stay where they are until a person changes them. Nothing adjusts them for you.",
  auto: "It writes its outputs to the PLC, starting now.",
};

/** @type {(title: string, ...tools: import("./dom.js").Child[]) => HTMLElement} */
const header = (title, ...tools) => h("header", null, h("h2", null, title), ...tools);

/** @type {(label: string, columns: string[], body: HTMLElement) => HTMLElement} */
const table = (label, columns, body) => h("div", { class: "table-wrap", role: "group", "aria-label": label, tabindex: 0 },
  h("table", null, h("thead", null, h("tr", null, columns.map((name) => h("th", { scope: "col" }, name)))), body));

/** @type {(port: {key: string, label: string}, all: {key: string}[]) => string} */
function numbered(port, all) {
  const same = all.filter(({ key }) => key === port.key);
  return same.length > 1 ? `${port.label} ${same.indexOf(port) + 1}` : port.label;
}

/** @type {(output: Output) => string[] | undefined} */
const statesOf = (output) => output.states ?? (output.switch ? ["Off", "On"] : undefined);

/** @type {(output: Output, value: number | null) => string} */
const outputText = (output, value) => statesOf(output)?.[value ?? -1] ?? quantity(value, output.unit, output.unit || !Number.isInteger(value) ? undefined : 0);

/** @type {Panel} */
function modePanel(card, controller) {
  const chip = h("span"), summary = h("p"), alerts = h("div", { class: "stack alerts" });
  const modes = h("div", { class: "segmented modes", role: "group", "aria-label": "Mode" }), actions = h("div", { class: "row actions" });
  fill(card, header("Mode", chip), modes, summary, alerts, actions);

  /** @param {string} mode */
  function setMode(mode) {
    const { state } = controller;
    if (!state || mode === state.mode) return;
    const writes = mode === "auto" || mode === "manual";
    const moves = state.outputs.filter((output) => mode === "auto" && output.value !== null && outputText(output, output.value) !== outputText(output, output.actual));
    controller.change({
      title: `Put ${state.title} in ${mode}?`,
      body: MODES[mode] + (writes && state.group ? ` Any other controller of the group ${state.group} goes to advisory.` : ""),
      changes: [
        { label: "Mode", from: capital(state.mode), to: capital(mode) },
        ...moves.map((output) => ({ label: numbered(output, state.outputs), from: outputText(output, output.actual), to: `about ${outputText(output, output.value)}` })),
      ],
      confirm: `Switch to ${mode}`,
    }, { method: "PATCH", body: (revision) => ({ revision, mode }), done: `${state.title} is in ${mode}.` });
  }

  /** @type {(action: State["actions"][0], state: State) => void} */
  function act(action, { title, outputs }) {
    const count = outputs.filter(({ key }) => key === outputs[0].key).length;
    const unit = h("select", { required: true }, h("option", { value: "" }, "Choose…"), Array.from({ length: count }, (_, i) => h("option", { value: i }, i + 1)));
    controller.change({
      title: `${action.label}: ${title}?`, confirm: action.label,
      body: [h("p", null, action.help), count > 1 && h("label", { class: "field" }, h("span", null, "Reactor or zone"), unit)],
    }, { method: "POST", path: `/actions/${action.key}`, body: () => ({ unit: Number(unit.value) }), done: `${action.label}: done.` });
  }

  return (state) => {
    redraw(chip, [state.mode, state.driving], () => modeChip(state));
    redraw(modes, state.modes, () => state.modes.map((mode) =>
      h("button", { type: "button", value: mode, title: MODES[mode], disabled: !can("operate"), onclick: () => setMode(mode) }, capital(mode))));
    for (const button of $$("button", modes)) button.setAttribute("aria-pressed", String(button.getAttribute("value") === state.mode));
    setText(summary, withUnitLabels(state.explanation.summary));
    redraw(alerts, state.alerts, () => state.alerts.map((alert) =>
      h("p", { class: `notice ${alert.urgent ? "high" : "medium"}` }, h("strong", null, alert.message), h("br"), alert.response)));
    redraw(actions, state.actions, () => (can("operate") ? state.actions : []).map((action) =>
      h("button", { type: "button", title: action.help, onclick: () => act(action, state) }, action.label)));
  };
}

/** @type {(operating: boolean) => Panel} */
const parameterPanel = (operating) => (card, controller) => {
  const form = settingsForm((parameters, changes) => {
    // A controller's own module may add to the question, such as a forecast.
    /** @type {Node[]} */
    const extras = [];
    document.dispatchEvent(new CustomEvent("controller-confirm", { detail: { controller: controller.state?.name, parameters, extras } }));
    return controller.change(
      { title: `Change ${controller.state?.title}?`, changes, extras, large: extras.length > 0, confirm: "Apply" },
      { method: "PATCH", body: (revision) => ({ revision, parameters }), done: "The change is in force." });
  });
  const allowed = can(operating ? "operate" : "tune");
  if (operating) fill(card, header("Set-points"), form.element);
  else fill(card, h("details", null, h("summary", null, h("h2", null, "Tuning and limits")), !allowed && h("p", { class: "help" }, "A supervisor can change these."), form.element));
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
  fill(card, header("Why it does this"), body);
  return ({ explanation: { summary, steps, limits, substituted } }) => redraw(body, [summary, steps, limits, substituted], () => [
    ...substituted.map(({ input, why, using }) => h("p", { class: "notice low" }, h("strong", null, `Without ${input}`), ` (${why}): ${withUnitLabels(using)}`)),
    ...limits.map((limit) => h("p", { class: "notice info" }, h("strong", null, "Limit: "), withUnitLabels(limit))),
    steps.length ? h("dl", { class: "steps" }, steps.map(({ label, text }) => h("div", null, h("dt", null, label), h("dd", { class: "number" }, withUnitLabels(text))))) : h("p", null, summary),
  ]);
}

/** @type {Panel} */
function outputsPanel(card, controller) {
  const rows = h("tbody");
  const form = settingsForm((manual, changes) => controller.change(
    { title: "Set the outputs by hand?", body: "They go to the PLC at once, and stay until someone changes them.", changes, confirm: "Write" },
    { method: "PATCH", body: (revision) => ({ revision, manual }), done: "The outputs are set." }));
  const byHand = h("div", { class: "notice manual" }, h("h3", null, "Set by hand"), form.element);
  fill(card, header("Outputs"), byHand, table("Outputs", ["Output", "Computed", "In the PLC", "Tag"], rows));
  return ({ outputs, mode }) => {
    card.hidden = outputs.length === 0;
    byHand.hidden = mode !== "manual";
    redraw(rows, outputs.map(({ tag }) => tag), () => outputs.map((output) => {
      const actual = liveValue(output.tag);
      if (output.switch && !output.states) actual.dataset.states = "Off,On";
      return h("tr", null, h("th", { scope: "row" }, numbered(output, outputs)), h("td", { class: "number nowrap" }), h("td", null, actual), h("td", { class: "mono muted nowrap" }, output.tag));
    }));
    $$("td:first-of-type", rows).forEach((cell, i) => setText(cell, outputText(outputs[i], outputs[i].value)));
    form.show((mode === "manual" ? outputs : []).map((output) => {
      const choices = statesOf(output);
      const info = { key: output.tag, label: numbered(output, outputs), unit: output.unit, required: true, min: output.min, max: output.max, choices };
      return { info: { ...info, kind: choices ? "state" : "number" }, value: output.manual, editable: can("operate") };
    }));
  };
}

/** @type {Panel} */
function inputsPanel(card) {
  const rows = h("tbody");
  fill(card, header("Inputs"), table("Inputs", ["Input", "Value", "Status", "Without it"], rows));
  return ({ inputs }) => redraw(rows, inputs.map(({ tag, good, fault }) => [tag, good, fault]), () => inputs.map((input) => h("tr", null,
    h("th", { scope: "row", class: "nowrap" }, numbered(input, inputs)),
    h("td", null, liveValue(input.tag)),
    h("td", null, input.good ? h("span", { class: "muted nowrap" }, "In use") : [h("span", { class: "chip bad" }, "Not used"), h("div", { class: "small" }, input.fault)]),
    h("td", { class: "muted small" }, input.fallback))));
}

/** @typedef {{revision: number, time: string, who: string, reason: string, parameters: Record<string, unknown>}} Revision */

/** @type {(state: State, from: Record<string, unknown>, to: Record<string, unknown>) => {label: string, from: string, to: string, access?: string, condition?: boolean}[]} */
const differences = (state, from, to) => state.parameter_info
  .map((info) => ({ label: info.label, access: info.access, condition: info.condition, from: describe(info, from[info.key]), to: describe(info, to[info.key]) }))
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
    const restore = () => controller.change(
      { title: `Go back to the parameters of ${dateTime(set.time)}?`, changes, confirm: "Restore" },
      { method: "POST", path: `/revisions/${set.revision}/restore`, body: () => ({ revision: state.revision }), done: "The earlier parameters are in force." });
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

const allCards = $$("[data-faceplate]");
for (const name of new Set(allCards.map((card) => card.dataset.faceplate ?? ""))) {
  const cards = allCards.filter((card) => card.dataset.faceplate === name);
  const controller = new Controller(name, cards, (state) => updates.forEach((update) => update(state)));
  const updates = cards.map((card) => PANELS[card.dataset.panel ?? ""](card, controller));
}
