// One reactor's card: its tank, its phase, and the operator's buttons.
import { can } from "/static/js/boot.js";
import { $, h, icon, redraw, setText, svg } from "/static/js/dom.js";
import { capital, duration, quantity, withUnitLabels } from "/static/js/format.js";
import { now } from "/static/js/link.js";

/**
 * @typedef {object} Reactor
 * @property {number} unit
 * @property {string} phase empty while unknown
 * @property {string} [since]
 * @property {number} cycle
 * @property {number} sequence
 * @property {boolean} held
 * @property {string} waiting_for
 * @property {string} status
 * @property {number | null} volume_m3
 * @property {number} min_volume_m3
 * @property {number} max_volume_m3
 * @property {string[]} running
 * @property {Record<string, string>} refusals by action
 */
/** @typedef {{controller: import("/static/js/controller.js").Controller, read: () => Promise<{reactors: Reactor[]}>, changed: () => unknown}} Context */

/** @type {WeakMap<Element, Reactor>} what each card shows now, for its buttons */
const showing = new WeakMap();

/** @type {(card: HTMLElement, reactor: Reactor, context: Context) => void} */
export function drawReactor(card, reactor, context) {
  showing.set(card, reactor);
  setText($(".reactor-phase", card), capital(reactor.phase || "unknown"));
  setText($(".reactor-time", card), reactor.since ? duration(Math.max(now() - Date.parse(reactor.since), 0)) : "");
  setText($(".reactor-waiting", card), reactor.waiting_for && `Waiting for ${reactor.waiting_for}`);
  setText($(".reactor-status", card), withUnitLabels(reactor.status));
  redraw($(".reactor-chips", card), [reactor.held, reactor.cycle, reactor.sequence, reactor.phase], () => [
    reactor.held && h("span", { class: reactor.phase ? "chip medium" : "chip high" }, reactor.phase ? "Held" : "Hold not kept"),
    reactor.cycle > 0 && h("span", { class: "chip" }, `Cycle ${reactor.cycle}${reactor.sequence ? `, fill ${reactor.sequence}` : ""}`),
  ]);
  redraw($(".reactor-tank", card), [reactor.volume_m3?.toPrecision(3), reactor.min_volume_m3, reactor.running, reactor.phase], () => tank(reactor));

  /** @type {(action: string, symbol: string) => HTMLElement} */
  const button = (action, symbol) => h("button", {
    type: "button", class: action === "resume" ? "small primary" : "small", "data-action": action,
    "aria-label": `${capital(action)} reactor ${reactor.unit + 1}`, disabled: Boolean(reactor.refusals[action]), title: capital(reactor.refusals[action]) || null,
    onclick: () => act(action, showing.get(card) ?? reactor, context),
  }, icon(symbol), capital(action));
  redraw($(".reactor-actions", card), reactor.refusals, () => can("operate") && Object.values(reactor.refusals).includes("")
    && [reactor.held ? button("resume", "play") : button("hold", "pause"), button("advance", "right")]);
}

/** @type {Record<string, string>} */
const ADVANCE = {
  fill: "The inlet shuts now. If this is the last fill, the batch will be smaller.",
  anoxic: "Nitrate that is left will stay in the batch.",
  anaerobic: "Less phosphorus may be removed.",
  aerobic: "If this is the last sequence, the ammonium that is left goes out with the effluent.",
  wait: "The reactor takes no more water, and settles what it has.",
  settle: "Decanting starts as soon as the PLC reports the new phase.",
  decant: "Water stays in the tank, so the next batch will be smaller.",
  waste: "Sludge that is not wasted now is made up for in the next cycle.",
  idle: "The reactor fills as soon as the inlet is free.",
};

/** @type {(action: string, reactor: Reactor, context: Context) => Promise<void>} */
async function act(action, reactor, { controller, read, changed }) {
  const which = `reactor ${reactor.unit + 1}`;
  const [title, body] = {
    hold: [`Hold ${which}?`, controller.state?.actions.find(({ key }) => key === "hold")?.help ?? ""],
    resume: [`Resume ${which}?`, `${withUnitLabels(reactor.status)} It carries on from the ${reactor.phase || "present"} phase.`],
  }[action] ?? [`End the ${reactor.phase} phase of ${which}?`, ADVANCE[reactor.phase]];
  // The phase may have ended by itself while the question was open.
  async function check() {
    if (action === "advance" && (await read()).reactors[reactor.unit]?.since !== reactor.since) {
      throw new Error(`The ${reactor.phase} phase has already ended, so nothing was changed.`);
    }
  }
  const done = `${capital(which)} ${{ hold: "is set to hold", resume: "is released" }[action] ?? "has moved on"}.`;
  if (await controller.change({ title, body, confirm: capital(action) }, () => ({ action, unit: reactor.unit }), done, { check })) changed();
}

const TOP = 22, FLOOR = 100, LEFT = 16, RIGHT = 100;

/** @param {Reactor} reactor */
function tank({ volume_m3: volume, min_volume_m3: least, max_volume_m3: most, running, phase }) {
  const y = (/** @type {number} */ m3) => Math.max(FLOOR - ((FLOOR - TOP) * m3) / most, TOP - 8);
  const surface = y(volume ?? least);
  /** @type {(port: string, d: string) => SVGElement} */
  const part = (port, d) => svg("path", { class: running.includes(port) ? "tank-part on" : "tank-part", d });
  /** @type {(name: string, top: number) => SVGElement} */
  const body = (name, top) => svg("rect", { class: name, x: LEFT, y: top, width: RIGHT - LEFT, height: FLOOR - top });
  const still = ["settle", "decant", "waste", "idle"].includes(phase);
  const label = `${volume === null ? "Volume unknown" : quantity(volume, "m3")}. Running: ${running.join(", ").replace("_", " ") || "nothing that is known"}.`;
  return svg("svg", { viewBox: "0 0 128 112", role: "img", "aria-label": label },
    volume === null ? svg("text", { x: 58, y: 62, "text-anchor": "middle" }, "no level") : [body("tank-water", surface), body("tank-sludge", still ? y(least * 0.55) : surface)],
    [[most, "max"], [least, "min"]].flatMap(([m3, word]) => [
      svg("path", { class: "tank-limit", d: `M${LEFT} ${y(Number(m3))}H${RIGHT}` }),
      svg("text", { x: RIGHT + 4, y: y(Number(m3)) + 3 }, word),
    ]),
    svg("path", { class: "tank-wall", d: `M${LEFT} ${TOP - 8}V${FLOOR}H${RIGHT}V${TOP - 8}` }),
    part("inlet", "M2 4H28V17M24 13l4 4 4-4"),
    part("mixer", "M52 8V76M43 72l18 8v-8l-18 8z"),
    part("air", "M24 95H76"),
    running.includes("air") && [[27, 86], [35, 70], [26, 56], [38, 46], [68, 86], [75, 68], [66, 54]].map(([cx, cy]) => svg("circle", { class: "tank-part", cx, cy, r: 2 })),
    part("decanter", `M76 ${surface}h10M81 ${surface}L96 58H122M118 54l4 4-4 4`),
    part("waste_pump", "M88 95V107H122M118 103l4 4-4 4"));
}
