// The table of cycles, and what the page knows about one.
import { $, h, redraw, setText } from "/static/js/dom.js";
import { MINUTE, date, duration, quantity, time } from "/static/js/format.js";
import { now } from "/static/js/link.js";

/** @typedef {{phase: string, sequence: number, start: string, end?: string, reason?: string, advised?: string, advised_reason?: string}} Span */
/**
 * @typedef {object} Cycle
 * @property {number} unit
 * @property {number} number
 * @property {string} start
 * @property {Span[]} spans
 * @property {boolean} complete
 * @property {boolean} partial
 * @property {number} sequences
 * @property {number} decanted_m3
 * @property {number} wasted_m3
 * @property {number | null} wasted_kg
 * @property {number | null} energy_kwh
 * @property {number | null} ammonium_g_m3
 * @property {number | null} nitrate_g_m3
 */

const MOST_ROWS = 15;
/** Ends that are worth a note in the table. */
const UNUSUAL = new Set(["maximum time", "fixed time, no probe", "storm rule", "operator"]);

export const spanEnd = (/** @type {Span} */ span) => (span.end ? Date.parse(span.end) : now());
export const spanLength = (/** @type {Span} */ span) => Math.max(spanEnd(span) - Date.parse(span.start), 0);
export const cycleEnd = (/** @type {Cycle} */ cycle) => spanEnd(cycle.spans[cycle.spans.length - 1]);
export const underWay = (/** @type {Cycle} */ cycle) => !cycle.spans[cycle.spans.length - 1].end;
export const cycleKey = (/** @type {Cycle} */ cycle) => `${cycle.unit} ${cycle.start}`;
export const began = (/** @type {{start: string}} */ { start }) => `${date(start, false)} ${time(start)}`;

/** @type {(cycles: Cycle[], chosen: Cycle | undefined, choose: (cycle: Cycle) => void) => void} */
export function drawCycles(cycles, chosen, choose) {
  const rows = cycles.slice(-MOST_ROWS).reverse(), key = chosen && cycleKey(chosen);
  const body = $("#sbr-cycles");
  // A redraw for the sake of the clock would take the focus away.
  const clock = body.contains(document.activeElement) ? body.dataset.clock : String(Math.floor(now() / MINUTE));
  body.dataset.clock = clock;
  redraw(body, [rows, key, clock], () => (rows.length
    ? rows.map((cycle) => row(cycle, cycleKey(cycle) === key, choose))
    : h("tr", null, h("td", { colspan: 12, class: "empty" }, "No cycle has begun in this period."))));
  setText($("#sbr-more"), cycles.length > rows.length ? `The latest ${rows.length} of ${cycles.length} cycles. The download has them all.` : "");
}

/** @type {(cycle: Cycle, chosen: boolean, choose: (cycle: Cycle) => void) => HTMLElement} */
function row(cycle, chosen, choose) {
  const spent = (/** @type {string[]} */ ...phases) => duration(cycle.spans.filter((s) => phases.includes(s.phase)).reduce((sum, s) => sum + spanLength(s), 0));
  const notes = new Set(cycle.spans.filter((s) => UNUSUAL.has(s.reason ?? "")).map((s) => `${s.phase}: ${s.reason}`));
  const wasted = cycle.wasted_kg === null ? quantity(cycle.wasted_m3, "m3") : quantity(cycle.wasted_kg, "kg");
  return h("tr", { "aria-current": chosen },
    h("th", { scope: "row" }, h("button", { type: "button", class: "quiet small", title: "Show its profile", onclick: () => choose(cycle) }, `Reactor ${cycle.unit + 1}, no. ${cycle.number}`)),
    [
      began(cycle), duration(cycleEnd(cycle) - Date.parse(cycle.start)), cycle.sequences,
      cycle.complete ? quantity(cycle.decanted_m3, "m3") : "–", spent("fill", "anoxic", "anaerobic", "wait"), spent("aerobic"),
      quantity(cycle.energy_kwh, "kWh", 0), cycle.complete ? wasted : "–",
      quantity(cycle.ammonium_g_m3, "mg/L", 1), quantity(cycle.nitrate_g_m3, "mg/L", 1),
    ].map((cell) => h("td", null, cell)),
    h("td", null, h("span", { class: "row" },
      underWay(cycle) && !cycle.complete && h("span", { class: "chip info" }, "under way"),
      cycle.partial && h("span", { class: "chip" }, "partly unseen"),
      [...notes].map((note) => h("span", { class: note.endsWith("maximum time") ? "chip medium" : "chip" }, note)))));
}
