// Calls the JSON API with the page's login.
import { boot } from "./boot.js";

const TIMEOUT = 30_000;
// A state that takes longer than this to refresh is shown as stale.
const STALE_AFTER = 4500;

/** A refusal or failure, with a message fit to show. Status 0 means no answer. */
export class ApiError extends Error {
  /**
   * @param {number} status
   * @param {string} message
   * @param {any} [problem] the problem+json body
   */
  constructor(status, message, problem) {
    super(message);
    this.status = status;
    this.problem = problem;
  }
}

/** @typedef {{signal?: AbortSignal, timeout?: number, headers?: Record<string, string>}} Options */

/** @typedef {(method: string, path: string, body?: unknown, options?: Options) => Promise<any>} Request */

/** @type {{key: string, answer: Promise<any>} | undefined} the latest change, until it is answered */
let underWay;

/** @param {unknown} body */
const isRaw = (body) => body instanceof FormData || body instanceof Blob;

/**
 * The path is from the root, or relative to /api/v1/. The body is sent as JSON, unless it is a FormData
 * or a Blob. A change that repeats the one under way, as from a double click, shares its answer.
 * @type {Request}
 */
export function request(method, path, body, options) {
  if (method === "GET" || options?.signal || isRaw(body)) return send(method, path, body, options);
  const key = JSON.stringify([method, path, body]);
  if (underWay?.key !== key) underWay = { key, answer: send(method, path, body, options).finally(() => underWay?.key === key && (underWay = undefined)) };
  return underWay.answer;
}

/** @type {Request} */
async function send(method, path, body, { signal, timeout = TIMEOUT, headers: extra } = {}) {
  const headers = new Headers({ Accept: "application/json", "X-CSRF-Token": boot.csrf, ...extra });
  const raw = body === undefined || isRaw(body);
  if (!raw) headers.set("Content-Type", "application/json");
  const limit = AbortSignal.timeout(timeout);
  let response, text;
  try {
    response = await fetch(path.startsWith("/") ? path : `/api/v1/${path}`, {
      method, headers, cache: "no-store",
      body: raw ? /** @type {Blob | undefined} */ (body) : JSON.stringify(body),
      signal: signal ? AbortSignal.any([signal, limit]) : limit,
    });
    text = await response.text();
  } catch {
    const caution = method === "GET" ? "" : " The change may or may not have been made: check before you repeat it.";
    throw new ApiError(0, `The server did not answer.${caution}`);
  }
  const data = text && response.headers.get("Content-Type")?.includes("json") ? JSON.parse(text) : undefined;
  if (!response.ok) throw new ApiError(response.status, describe(response.status, data), data);
  return data;
}

/**
 * @param {number} status
 * @param {{detail?: string} | undefined} problem a proxy before the server gives none
 */
function describe(status, problem) {
  const text = problem?.detail ?? `the server could not be reached or failed (status ${status})`;
  // A tag's name keeps its case.
  return text.replace(/^\p{Ll}(?!\S*[._]\w)/u, (first) => first.toUpperCase()).replace(/[^.?!]$/, "$&.");
}

/** @typedef {(path: string, body?: unknown, options?: Options) => Promise<any>} Send */

/** @type {(path: string, options?: Options) => Promise<any>} */
export const get = (path, options) => request("GET", path, undefined, options);
/** @type {Send} */
export const post = (path, body, options) => request("POST", path, body, options);
/** @type {Send} */
export const put = (path, body, options) => request("PUT", path, body, options);
/** @type {Send} */
export const patch = (path, body, options) => request("PATCH", path, body, options);
/** @type {Send} */
export const del = (path, body, options) => request("DELETE", path, body, options);

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/**
 * Keeps a part of the page current from a GET. That part is greyed from the moment
 * its data is overdue, and nothing is fetched while the page is hidden or not live.
 * @param {string} path
 * @param {(data: any) => void} show
 * @param {{every?: number, element?: Element | Element[]}} [options] every is in ms
 */
export function poll(path, show, { every = 1000, element = [] } = {}) {
  let next = 0, overdue = 0, latest = 0, stopped = false;
  const markStale = (stale = true) => [element].flat().forEach((part) => part.classList.toggle("is-stale", stale));

  async function refresh() {
    const turn = ++latest;
    clearTimeout(next);
    const link = document.documentElement.dataset.link;
    const wanted = turn === 1 || (!document.hidden && (link === "live" || link === "connecting"));
    const data = wanted ? await get(path, { timeout: Math.max(every, 10_000) }).catch(() => undefined) : undefined;
    if (stopped || turn !== latest) return;
    next = setTimeout(refresh, data === undefined ? Math.min(every, 2000) : every);
    if (data === undefined) return markStale();
    clearTimeout(overdue);
    overdue = setTimeout(markStale, Math.max(STALE_AFTER, every + 3500));
    markStale(false);
    show(data);
  }

  document.addEventListener("visibilitychange", refresh);
  refresh();
  return {
    refresh,
    stop() {
      stopped = true;
      clearTimeout(next);
      clearTimeout(overdue);
      document.removeEventListener("visibilitychange", refresh);
    },
  };
}
