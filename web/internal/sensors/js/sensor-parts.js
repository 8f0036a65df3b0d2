// What the sensor health pages share.
import { h, svg } from "/static/js/dom.js";

/** @typedef {{by: string, reason: string, since: string, until?: string}} Hold */

/**
 * @typedef {object} Sensor
 * @property {string} tag
 * @property {string} description
 * @property {string} unit
 * @property {string} signal
 * @property {string} state
 * @property {boolean} used
 * @property {number | null} value
 * @property {number} [raw]
 * @property {string} [finding]
 * @property {string} summary
 * @property {string} [since]
 * @property {string} [evidence]
 * @property {string} [ending]
 * @property {string} [advice]
 * @property {number} [believed]
 * @property {boolean} acceptable
 * @property {string[]} unchecked
 * @property {Hold} [hold]
 * @property {Hold} [out_of_service]
 * @property {{controller: string, title: string, input: string, fallback: string}[]} uses
 */

const CIRCLE = "M8 .5a7.5 7.5 0 1 0 0 15a7.5 7.5 0 1 0 0-15z";

/**
 * The states of NAMUR NE 107, worst first. Each has a shape and a letter as well as a colour.
 * @type {Record<string, {label: string, letter: string, shape: string}>}
 */
export const STATES = {
  failure: { label: "Failure", letter: "F", shape: CIRCLE },
  "function-check": { label: "Function check", letter: "C", shape: "M0 1h16v6l-8 9-8-9z" },
  "out-of-specification": { label: "Out of specification", letter: "S", shape: "M8-1l9 9-9 9-9-9z" },
  "maintenance-required": { label: "Maintenance required", letter: "M", shape: "M1 1h14v14H1z" },
  "no-link": { label: "No link", letter: "?", shape: CIRCLE },
  good: { label: "Good", letter: "", shape: "M3 8.5l3.5 3.5L13 4.5" },
};

/**
 * @param {string} state
 * @param {string} [text]
 */
export function stateChip(state, text = STATES[state].label) {
  const { letter, shape } = STATES[state];
  return h("span", { class: "chip health", "data-health": state },
    svg("svg", { viewBox: "0 0 16 16", "aria-hidden": true }, svg("path", { d: shape }), letter && svg("text", { x: 8, y: 11.5 }, letter)), text);
}

/** @param {{controller: string, title: string}} use */
export const controllerLink = ({ controller, title }) => h("a", { href: `/controllers/${encodeURIComponent(controller)}` }, title);
