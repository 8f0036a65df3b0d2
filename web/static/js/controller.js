// One controller as a page knows it: its latest state, and confirmed changes to it.
import { ApiError, poll, request } from "./api.js";
import { boot } from "./boot.js";
import { confirm, toast } from "./dialog.js";
import { isLive } from "./link.js";

/**
 * @typedef {object} State the body of GET /api/v1/controllers/{name}
 * @property {string} name
 * @property {string} title
 * @property {string} [group]
 * @property {string} mode
 * @property {string[]} modes
 * @property {number} revision
 * @property {boolean} driving
 * @property {boolean} hand_back
 * @property {Record<string, unknown>} parameters
 * @property {import("./parameter.js").Info[]} parameter_info
 * @property {{key: string, label: string, tag: string, unit: string, value: number | null, good: boolean, fault?: string, fallback: string}[]} inputs
 * @property {Output[]} outputs
 * @property {{key: string, value: number | null}[]} results
 * @property {string} stepped
 * @property {{key: string, label: string, help: string}[]} actions
 * @property {{urgent: boolean, message: string, response: string}[]} alerts
 * @property {{summary: string, steps: {label: string, text: string}[], limits: string[], substituted: {input: string, why: string, using: string}[]}} explanation
 */

/**
 * @typedef {object} Output
 * @property {string} key
 * @property {string} label
 * @property {string} tag
 * @property {string} unit
 * @property {boolean} switch
 * @property {string[]} [states]
 * @property {number} [min]
 * @property {number} [max]
 * @property {number | null} value
 * @property {number | null} manual
 * @property {number | null} actual
 */

export class Controller {
  /** @type {State | undefined} */
  state;
  #poll;

  /**
   * @param {string} name
   * @param {Element[]} elements greyed while the state is overdue
   * @param {(state: State) => void} show
   */
  constructor(name, elements, show) {
    this.path = `controllers/${encodeURIComponent(name)}`;
    this.#poll = poll(`${this.path}?units=${boot.units}`, (state) => {
      this.state = state;
      show(state);
      document.dispatchEvent(new CustomEvent("controller", { detail: state }));
    }, { element: elements });
  }

  /**
   * Asks, then sends. The request names the revision that the question showed, so
   * that it cannot undo a change which someone else made meanwhile.
   * @param {import("./dialog.js").Confirmation} question
   * @param {{method: string, path?: string, body: (revision?: number) => object, done: string, first?: (revision?: number) => Promise<unknown>}} change
   *   first is a request that must succeed before this one is sent
   */
  async change(question, { method, path = "", body, done, first }) {
    const revision = this.state?.revision;
    const action = async (/** @type {string} */ reason) => {
      if (!isLive()) throw new Error("This page is not live, so nothing was sent.");
      try {
        await first?.(revision);
        await request(method, this.path + path, { ...body(revision), reason });
      } catch (error) {
        if (!(error instanceof ApiError) || error.status !== 409) throw error;
        throw new Error("Someone else changed this controller while you were deciding, so nothing was changed. Cancel, look at it again, and repeat yours if it still applies.", { cause: error });
      } finally {
        await this.#poll.refresh();
      }
    };
    const confirmed = await confirm({ reason: "optional", ...question, action });
    if (confirmed) toast(done);
    return Boolean(confirmed);
  }
}
