// What a change would move now, as the server works it out by the step that would run.
import { post } from "./api.js";
import { boot } from "./boot.js";
import { h, redraw } from "./dom.js";
import { capital, withUnitLabels } from "./format.js";

/** @typedef {{refused?: string, warnings: string[], moves: {label: string, output: boolean, now: string, becomes: string}[]}} Rehearsal */

// The plant goes on while someone decides.
const REPEAT = 2000;
// A server that is slow to answer must not keep anyone from stopping a pump.
const PATIENCE = 4000;

/** @param {Rehearsal} rehearsal */
function draw({ refused, warnings, moves }) {
  if (refused) return h("p", { class: "notice high" }, `This cannot be done now. ${capital(withUnitLabels(refused))}.`);
  return [
    warnings.length > 0 && h("div", { class: "notice medium" }, warnings.map((warning) => h("p", null, withUnitLabels(warning)))),
    moves.length > 0 && h("table", { class: "changes" },
      h("thead", null, h("tr", null, ["What moves", "Now", "At once"].map((name) => h("th", { scope: "col" }, name)))),
      h("tbody", null, moves.map(({ label, now, becomes }) =>
        h("tr", null, h("th", { scope: "row" }, label), h("td", null, withUnitLabels(now)), h("td", null, withUnitLabels(becomes)))))),
    !moves.some(({ output }) => output) && h("p", { class: "muted" }, "No output is set to a new value now."),
  ];
}

/**
 * An element for a dialog, which follows the dialog's fields and the plant from start() until it closes.
 * @param {string} path the controller's
 * @param {() => object} propose
 */
export function rehearse(path, propose) {
  const element = h("section", { class: "stack rehearsal", tabindex: -1, "aria-label": "What it will do" }, h("p", { class: "muted" }, "Working out what will move…"));
  let shown = "", turn = 0, next = 0;

  async function update() {
    const mine = ++turn;
    clearTimeout(next);
    let proposal, answer;
    try {
      proposal = propose();
      answer = await post(`${path}/rehearsal?units=${boot.units}`, proposal, { timeout: PATIENCE });
    } catch {
      answer = proposal ? "What it would move cannot be worked out, because the server does not answer." : "What it would move is shown once the fields are filled in.";
    }
    if (mine !== turn) return;
    redraw(element, answer, () => (typeof answer === "string" ? h("p", { class: "muted" }, answer) : draw(answer)));
    shown = JSON.stringify(proposal);
    next = setTimeout(() => element.isConnected && update(), REPEAT);
  }

  return {
    element,
    first: update(),
    start() {
      const form = element.closest("form");
      form?.addEventListener("input", update);
      // With nothing to fill in, a second Enter lands here and confirms nothing.
      if (document.activeElement?.matches('[name="reason"]')) element.focus({ preventScroll: true });
    },
    async mustBeShown() {
      if (shown === JSON.stringify(propose())) return;
      await update();
      throw new Error("Look at what it will move, and confirm again.");
    },
  };
}
