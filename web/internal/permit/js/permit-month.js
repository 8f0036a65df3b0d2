// Keeps a month's standing against the permit current.
import { get, messageOf } from "/static/js/api.js";
import { isLive } from "/static/js/link.js";

/**
 * @typedef {object} Limit
 * @property {string} tag
 * @property {string} statistic
 * @property {number | null} value
 * @property {string} unit
 * @property {number} samples
 * @property {number} [max]
 * @property {string} state
 * @property {boolean} estimated
 * @property {string} title
 * @property {string} terms
 * @property {string} reported
 * @property {string} standing
 * @property {string} season
 * @property {string} when
 * @property {string} outlook
 * @property {string[]} remarks
 * @property {string[]} basis
 */
/** @typedef {{title: string, schedule: string, taken: number, due: number, missed: number, shortfall: string}} Sampling */
/** @typedef {{open: boolean, verdict: string, limits: Limit[], sampling: Sampling[], method: string[]}} Month */

/**
 * Where the results cannot be read, a month without figures is shown, not the last that could.
 * @param {string} month empty for this one
 * @param {(month: Month) => void} show
 */
export function followMonth(month, show) {
  const load = () => get(`permit?month=${month}`)
    .catch((error) => ({ open: false, verdict: `No limit can be judged now. ${messageOf(error)}`, limits: [], sampling: [], method: [] }))
    .then(show);
  load();
  setInterval(() => isLive() && !document.hidden && load(), 15_000);
}
