// Fetches a tag's history for drawing.
import { get } from "./api.js";
import { toPoint } from "./series.js";

/** @param {number} t */
export const rfc3339 = (t) => new Date(t).toISOString();

/**
 * @param {string} tag
 * @param {number} from
 * @param {number} to
 * @param {number} points about how many, with every extreme kept
 * @param {AbortSignal} [signal]
 * @returns {Promise<{points: import("./series.js").Point[], partial: boolean}>} partial: older history is out of reach
 */
export async function history(tag, from, to, points, signal) {
  const query = new URLSearchParams({ tag, from: rfc3339(from), to: rfc3339(to), points: String(Math.round(points)) });
  /** @type {{samples: {time: string, value: number | null, quality: string}[], partial?: boolean}} */
  const { samples, partial = false } = await get(`history?${query}`, { signal });
  return { points: samples.map((sample) => toPoint(Date.parse(sample.time), sample)), partial };
}

/**
 * A lab tag's results that stand, each at its sample's time. The live value is no
 * guide to them: it changes when a result is typed in, or the server starts.
 * @type {typeof history}
 */
export async function labResults(tag, from, to, _points, signal) {
  const query = new URLSearchParams({ tag, from: rfc3339(from), to: rfc3339(to) });
  /** @type {{results: {time: string, value: number | null, withdrawn: boolean, qualifier?: string, limit?: number}[]}} */
  const { results } = await get(`lab/results?${query}`, { signal });
  const points = results.filter(({ withdrawn }) => !withdrawn).reverse()
    .map(({ time, value, qualifier, limit }) => ({ t: Date.parse(time), v: value ?? NaN, qualifier, limit }));
  return { points, partial: false };
}
