// Tanks out of service and pauses of wasting.
import { get } from "/static/js/api.js";
import { can } from "/static/js/boot.js";
import { controllerNamed } from "/static/js/controller.js";
import { field, toastError } from "/static/js/dialog.js";
import { $, h, redraw, setText } from "/static/js/dom.js";
import { HOUR, dateTime, quantity } from "/static/js/format.js";
import { editor } from "/static/js/parameter.js";

/** @import { Controller, State } from "/static/js/controller.js" */
/** @typedef {{time: string, who: string, reason: string, parameters: Record<string, unknown>}} Revision */

const OUT = "out_of_service.volume", AEROBIC_OUT = "out_of_service.aerobic", SINCE = "out_of_service.since";

/**
 * The volumes in m3. An aerobic volume of 0 is not known.
 * @param {Record<string, unknown>} parameters
 */
function volumesOf(parameters) {
  const whole = Number(parameters.volume), aerobic = Number(parameters.aerobic_volume ?? 0), out = Number(parameters[OUT] ?? 0);
  return { whole, aerobic, out, aerobicOut: Number(parameters[AEROBIC_OUT] ?? out * aerobic / whole) };
}

/**
 * @param {Omit<import("/static/js/parameter.js").Info, "kind">} info
 * @param {number} [value]
 */
function numberField(info, value) {
  const { element, read } = editor({ ...info, kind: "number" }, value);
  return { element: field(info.label, element), read: () => /** @type {number | null} */ (read()) };
}

/**
 * @param {Controller} controller
 * @param {State} state
 * @param {boolean} leaving whether a tank goes out of service, or comes back
 */
function changeTanks(controller, { parameters, inputs }, leaving) {
  const { whole, aerobic, out, aerobicOut } = volumesOf(parameters), sign = leaving ? 1 : -1;
  const volume = numberField({ key: "tank", label: "Volume of the tank", unit: "m3", min: 0, max: leaving ? whole - out : out, required: true }, leaving ? undefined : out);
  const aerated = numberField({ key: "tank_aerobic", label: "Its aerated part (optional)", unit: "m3", min: 0, max: leaving ? aerobic - aerobicOut : aerobicOut });
  const since = editor({ key: "tank_since", label: "When, if earlier than now", kind: "past-time", unit: "" }, null);
  const probes = inputs.some(({ key }) => key === "mlss");

  function changed() {
    const size = volume.read() ?? 0, part = aerated.read(), total = out + sign * size;
    if (size === 0) throw new Error("Volume of the tank: type more than 0.");
    if (part !== null && part > size) throw new Error("The aerated part is larger than the tank.");
    if (total >= whole) throw new Error("That would leave no tank in service.");
    // What is left after putting back a rounded figure is no tank.
    if (total < whole / 1000) return { [OUT]: null, [AEROBIC_OUT]: null };
    if (part === null && !(AEROBIC_OUT in parameters)) return { [OUT]: total };
    const share = leaving ? (aerobic - aerobicOut) / (whole - out) : aerobicOut / out;
    return { [OUT]: total, [AEROBIC_OUT]: Math.min(Math.max(aerobicOut + sign * (part ?? size * share), 0), total) };
  }

  controller.change({
    title: leaving ? "Take a tank out of service?" : "Put a tank back in service?", confirm: leaving ? "Take out of service" : "Put back", reason: "required",
    body: [
      h("p", null, `${quantity(whole - out, "m3")} is in service. The waste target follows the new volume from now on, and the days before the change keep theirs.`),
      volume.element, aerobic > 0 && aerated.element, field("When, if earlier than now", since.element),
      probes && h("p", { class: "help" }, `If an MLSS probe is in this tank, ${leaving ? "take it out of service" : "put it back"} on its sensor page too.`),
    ],
  }, () => ({ parameters: { ...changed(), [SINCE]: since.read() } }), leaving ? "The tank is out of service." : "The tank is back in service.");
}

/**
 * @param {Controller} controller
 * @param {State} state
 */
function pause(controller, { parameters, parameter_info: all }) {
  const length = numberField({ ...all.filter(({ key }) => key === "pause_for")[0], label: "Pause for", required: true }, Number(parameters.pause_for));
  controller.change({
    title: "Pause wasting?", confirm: "Pause",
    body: [h("p", null, "The pause counts from now, and wasting goes on by itself when it ends. Up to two days of missed wasting are made up, within the limits."), length.element],
  }, () => ({ parameters: { pause_for: length.read() }, action: "pause" }), "The pause has begun.");
}

/** @param {Controller} controller */
const resume = (controller) => controller.change(
  { title: "End the pause?", confirm: "End the pause" }, () => ({ action: "resume" }), "The pause has ended.");

/** @param {Revision[]} revisions newest first */
function lastTankChange(revisions) {
  const change = revisions.find(({ parameters }, i) => i + 1 < revisions.length && volumesOf(parameters).out !== volumesOf(revisions[i + 1].parameters).out);
  if (!change) return "";
  const since = revisions[0].parameters[SINCE], dated = since && since !== revisions[revisions.indexOf(change) + 1].parameters[SINCE];
  const when = dated ? `${dateTime(String(since))}, entered on ${dateTime(change.time)}` : dateTime(change.time);
  return `Changed on ${when} by ${change.who}${change.reason && `: ${change.reason}`}`;
}

/**
 * Keeps the card up to date.
 * @param {string} name the controller's
 * @param {HTMLElement} card
 */
export function showService(name, card) {
  const part = (/** @type {string} */ key) => $(`[data-part="${key}"]`, card);
  /** @type {(label: string, act: (state: State) => unknown) => HTMLElement | false} */
  const button = (label, act) => can("operate") && h("button", { type: "button", onclick: () => controller.state && act(controller.state) }, label);
  let revision = 0;

  const controller = controllerNamed(name);
  controller.follow(card, (state) => {
    const { whole, out } = volumesOf(state.parameters);
    setText(part("tanks"), out > 0 ? `${quantity(whole - out, "m3")} is in service, and ${quantity(out, "m3")} is out of service.` : `All ${quantity(whole, "m3")} is in service.`);
    redraw(part("tank-actions"), out > 0, () => [
      button("Take a tank out…", (latest) => changeTanks(controller, latest, true)),
      out > 0 && button("Put a tank back…", (latest) => changeTanks(controller, latest, false)),
    ]);
    if (revision !== state.revision) {
      revision = state.revision;
      get(`${controller.path}/revisions`).then(({ revisions }) => setText(part("since"), lastTankChange(revisions)), toastError);
    }

    const left = state.results.find(({ key }) => key === "pause")?.value, auto = state.mode === "auto";
    setText(part("pause"), pauseText(left, state));
    redraw(part("pause-actions"), [Boolean(left), auto], () => [
      auto && button(left ? "Change the pause…" : "Pause wasting…", (latest) => pause(controller, latest)),
      Boolean(left) && button("End the pause…", () => resume(controller)),
    ]);
  });
}

/**
 * @param {number | null | undefined} hours that are left
 * @param {State} state
 */
function pauseText(hours, { mode, driving, stepped }) {
  const auto = mode === "auto";
  if (typeof hours !== "number") return "Whether wasting is paused is not known.";
  if (hours === 0) return auto ? "Wasting is not paused." : "Wasting can be paused only in auto.";
  const end = dateTime(Date.parse(stepped) + hours * HOUR);
  if (auto && driving) return `Wasting is paused until about ${end}.`;
  return `A pause runs until about ${end}, but the pump may run: the controller ${auto ? "is not driving it" : "is not in auto"}.`;
}
