// One controller as a page knows it: its latest state, and confirmed changes to it.
import { ApiError, patch, poll, post } from "./api.js";
import { boot } from "./boot.js";
import { confirm, toast } from "./dialog.js";
import { isLive } from "./link.js";
import { writes } from "./mode.js";
import { rehearse } from "./rehearsal.js";

/**
 * @typedef {object} State the body of GET /api/v1/controllers/{name}
 * @property {string} name
 * @property {string} title
 * @property {string} [group]
 * @property {string} mode
 * @property {string[]} modes
 * @property {number} revision
 * @property {boolean} driving
 * @property {string} [unwritable]
 * @property {string} equipment
 * @property {string} [stop]
 * @property {string[]} [parts]
 * @property {Record<string, unknown>} parameters
 * @property {import("./parameter.js").Info[]} parameter_info
 * @property {{key: string, label: string, tag: string, unit: string, value: number | null, good: boolean, fault?: string, fallback: string}[]} inputs
 * @property {Output[]} outputs
 * @property {{key: string, value: number | null}[]} results
 * @property {string} stepped
 * @property {{key: string, label: string, help: string, refusals: string[]}[]} actions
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
 * @property {string} [measured_by]
 */

/**
 * @typedef {object} Proposal a change, an action, or a change and then an action
 * @property {string} [mode]
 * @property {Record<string, unknown>} [parameters]
 * @property {Record<string, unknown>} [manual]
 * @property {string} [action]
 * @property {number} [unit]
 */

/** @type {Map<string, Controller>} */
const controllers = new Map();

/**
 * The page's one view of a controller.
 * @param {string} name
 */
export function controllerNamed(name) {
  if (!controllers.has(name)) controllers.set(name, new Controller(name));
  return /** @type {Controller} */ (controllers.get(name));
}

export class Controller {
  /** @type {State | undefined} */
  state;
  /** @type {Element[]} */
  #elements = [];
  /** @type {((state: State) => void)[]} */
  #followers = [];
  #poll;

  /** @param {string} name */
  constructor(name) {
    this.path = `controllers/${encodeURIComponent(name)}`;
    this.#poll = poll(`${this.path}?units=${boot.units}`, (state) => {
      this.state = state;
      for (const show of this.#followers) show(state);
    }, { element: this.#elements });
  }

  /**
   * @param {Element} element greyed while the state is overdue
   * @param {(state: State) => void} show
   */
  follow(element, show) {
    this.#elements.push(element);
    this.#followers.push(show);
    if (this.state) show(this.state);
  }

  /**
   * Asks, showing what would move, and then sends. The request names the revision that
   * the question showed, so that it cannot undo a change which someone else made meanwhile.
   * @param {import("./dialog.js").Confirmation} question
   * @param {() => Proposal} propose reads the question's fields, and throws what is wrong with them
   * @param {string} done
   * @param {{check?: () => unknown, restore?: number}} [options] check may throw to call it off; restore is the revision that it brings back
   */
  async change(question, propose, done, { check, restore } = {}) {
    const revision = this.state?.revision, rehearsal = rehearse(this.path, propose);
    /** @param {string} reason */
    const send = async (reason) => {
      const { action, unit, ...change } = propose();
      await rehearsal.mustBeShown();
      await check?.();
      if (restore !== undefined) await post(`${this.path}/revisions/${restore}/restore`, { revision, reason });
      else if (Object.keys(change).length > 0) await patch(this.path, { ...change, revision, reason });
      if (action) await post(`${this.path}/actions/${action}`, { unit, reason });
    };
    const action = async (/** @type {string} */ reason) => {
      if (!isLive()) throw new Error("This page is not live, so nothing was sent.");
      try {
        await send(reason);
      } catch (error) {
        if (!(error instanceof ApiError) || error.status !== 409) throw error;
        throw new Error("Someone else changed this controller while you were deciding, so nothing was changed. Cancel, look at it again, and repeat yours if it still applies.", { cause: error });
      } finally {
        await this.#poll.refresh();
      }
    };
    const asking = confirm({
      reason: "optional", ...question, action,
      extras: [rehearsal.element, ...question.extras ?? []], ready: Promise.all([rehearsal.first, question.ready]),
    });
    rehearsal.start();
    if (!await asking) return false;
    const waits = this.state && writes(this.state) && this.state.unwritable;
    toast(waits ? `${done} It waits, because ${waits}.` : done, waits ? "info" : "ok");
    return true;
  }
}
