// How a controller's mode is shown.
import { h } from "./dom.js";
import { capital } from "./format.js";

/** @typedef {{mode: string, driving: boolean}} Moded */

/** @param {{mode: string}} controller */
export const writes = ({ mode }) => mode === "auto" || mode === "manual";

/**
 * A controller in auto whose outputs are not in place must not pass for one in control.
 * @param {Moded} controller
 */
export function modeOf({ mode, driving }) {
  const idle = writes({ mode }) && !driving;
  return { text: idle ? `${capital(mode)}, not writing` : capital(mode), tone: idle ? "manual" : mode };
}

/** @param {Moded} controller */
export function modeChip(controller) {
  const { text, tone } = modeOf(controller);
  return h("span", { class: `chip ${tone}` }, text);
}
