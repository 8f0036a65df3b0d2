// What a change would move now, as the server works it out by the step that would run.
import { post } from "./api.js";
import { boot } from "./boot.js";
import { h, redraw } from "./dom.js";
import { capital, withUnitLabels } from "./format.js";

/** @import { Proposal } from "./controller.js" */
/** @typedef {{refused?: string, warnings: string[], moves: {label: string, output: boolean, now: string, becomes: string}[]}} Rehearsal */

// The plant goes on while someone decides.
const REPEAT = 2000;
// A server that is slow to answer must not keep anyone from stopping a pump.
const PATIENCE = 4000;
const REASON = '[name="reason"]';

/** @type {(rehearsal: Rehearsal, proposal: Proposal) => import("./dom.js").Child[]} */
function draw({ refused, warnings, moves }, { mode }) {
  if (refused) return [h("p", { class: "notice high", "data-refused": "" }, `This cannot be done now. ${capital(withUnitLabels(refused))}.`)];
  return [
    warnings.length > 0 && h("div", { class: "notice medium" }, warnings.map((warning) => h("p", null, withUnitLabels(warning)))),
    moves.length > 0 && h("table", { class: "changes" },
      h("thead", null, h("tr", null, ["What moves", "Now", "At once"].map((name) => h("th", { scope: "col" }, name)))),
      h("tbody", null, moves.map(({ label, now, becomes }) =>
        h("tr", null, h("th", { scope: "row" }, label), h("td", null, withUnitLabels(now)), h("td", null, withUnitLabels(becomes)))))),
    !moves.some(({ output }) => output) && !(mode && warnings.length) && h("p", { class: "muted" }, "No output is set to a new value now."),
  ];
}

/**
 * An element for a dialog, which follows the plant, and from start() the dialog's fields, until it closes.
 * @param {string} path the controller's
 * @param {() => Proposal} propose
 */
export function rehearse(path, propose) {
  const note = (/** @type {string} */ text) => h("p", { class: "muted" }, text);
  const element = h("section", { class: "stack rehearsal", tabindex: -1, "aria-label": "What it will do" }, note("Working out what will move…"));
  let shown = "", turn = 0, next = 0;

  async function update() {
    const mine = ++turn;
    clearTimeout(next);
    /** @type {Proposal} */
    let proposal;
    try {
      proposal = propose();
    } catch {
      shown = "";
      return redraw(element, null, () => note("What it will move is shown once the fields are filled in."));
    }
    const answer = await post(`${path}/rehearsal?units=${boot.units}`, proposal, { timeout: PATIENCE }).catch(() => undefined);
    if (mine !== turn) return;
    redraw(element, [answer], () => (answer ? draw(answer, proposal) : note("What it will move could not be worked out.")));
    shown = JSON.stringify(proposal);
    next = setTimeout(() => element.isConnected && update(), REPEAT);
  }

  return {
    element,
    first: update(),
    start() {
      element.closest("form")?.addEventListener("input", ({ target }) => /** @type {Element} */ (target).matches(REASON) || update());
      // With nothing to fill in, a second Enter lands here and confirms nothing.
      if (document.activeElement?.matches(REASON)) element.focus({ preventScroll: true });
    },
    async mustBeShown() {
      if (shown !== JSON.stringify(propose())) {
        await update();
        throw new Error("Look at what it will move, and confirm again.");
      }
      if (element.querySelector("[data-refused]")) throw new Error("Nothing was changed.");
    },
  };
}
