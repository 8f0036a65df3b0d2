// The page of one controller's batch reactors.
import { get, poll } from "/static/js/api.js";
import { boot } from "/static/js/boot.js";
import { controllerNamed } from "/static/js/controller.js";
import { $, $$, h, redraw } from "/static/js/dom.js";
import { DAY, HOUR } from "/static/js/format.js";
import { rfc3339 } from "/static/js/history.js";
import { now } from "/static/js/link.js";
import { drawCycles } from "./sbr-cycles.js";
import { Profile } from "./sbr-profile.js";
import { drawReactor } from "./sbr-reactor.js";
import { drawTimeline } from "./sbr-timeline.js";

/** @import { Cycle } from "./sbr-cycles.js" */
/** @import { Reactor } from "./sbr-reactor.js" */
/** @typedef {{following: boolean, alerts: {urgent: boolean, message: string, response: string}[], reactors: Reactor[]}} State */

const name = $("#sbr").dataset.name ?? "";
const root = `sbr/${encodeURIComponent(name)}`;
const cards = $$(".reactor");
const days = /** @type {HTMLSelectElement} */ ($("#sbr-days"));
const profile = new Profile(cards.map((card) => card.dataset), drawHistory);

/** @type {Cycle[]} */
let cycles = [];
/** @type {State | undefined} */
let state;
let span = DAY;
let loadedFor = "", loads = 0;

const since = () => rfc3339(now() - Number(days.value) * DAY);

/** @param {State} next */
function show(next) {
  state = next;
  for (const reactor of next.reactors) {
    if (cards[reactor.unit]) drawReactor(cards[reactor.unit], reactor, { controller: controllerNamed(name), read: () => get(root), changed: live.refresh });
  }
  redraw($("#sbr-notices"), [next.following, next.alerts, next.reactors.some((r) => r.phase)], () => [
    next.following && h("p", { class: "notice info" }, next.reactors.some((r) => r.phase)
      ? "The PLC runs the cycle. Rotifer follows it, and hatches the part of each phase that it would have saved."
      : "The reactors cannot be seen. The PLC runs the cycle by its own rules, and keeps no hold."),
    ...next.alerts.map((alert) => h("p", { class: `notice ${alert.urgent ? "high" : "medium"}` }, h("strong", null, `${alert.message}. `), alert.response)),
  ]);
  // Records change with the phases; in between only the energy creeps up.
  const key = JSON.stringify([next.reactors.map((r) => [r.since, r.waiting_for]), days.value, Math.floor(performance.now() / 60_000)]);
  if (key !== loadedFor) load(key);
  drawHistory();
}

/** @param {string} key */
async function load(key) {
  const turn = ++loads;
  loadedFor = key;
  const answer = await get(`${root}/cycles?from=${since()}`).catch(() => undefined);
  if (turn !== loads) return;
  $("#sbr-timeline").classList.toggle("is-stale", !answer);
  if (!answer) return void (loadedFor = "");
  cycles = answer.cycles;
  for (const link of /** @type {HTMLAnchorElement[]} */ ($$("[data-export]"))) {
    link.href = `/api/v1/${root}/cycles/export?${new URLSearchParams({ from: since(), format: link.dataset.export ?? "", units: boot.units })}`;
  }
  profile.setCycles(cycles);
  drawHistory();
}

function drawHistory() {
  if (!state) return;
  const choose = (/** @type {Cycle} */ cycle) => profile.choose(cycle);
  drawTimeline($("#sbr-timeline"), { cycles, known: state.reactors.map((r) => r.phase !== ""), span, chosen: profile.cycle, choose });
  drawCycles(cycles, profile.cycle, (cycle) => {
    choose(cycle);
    $("#sbr-profile").scrollIntoView({ block: "nearest" });
  });
  profile.tick();
}

$("#sbr-span").addEventListener("click", ({ target }) => {
  if (!(target instanceof HTMLButtonElement)) return;
  span = Number(target.value) * HOUR;
  for (const button of $$("#sbr-span button")) button.setAttribute("aria-pressed", String(button === target));
  drawHistory();
});
days.addEventListener("change", () => live.refresh());

const live = poll(`${root}?units=${boot.units}`, show, { element: $("#sbr-reactors") });
