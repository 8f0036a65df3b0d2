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
 * A sparse tag's results that stand, each at its sample's time. The live value is no
 * guide to them: it changes when a result is typed in, or the server starts.
 * @type {typeof history}
 */
export async function results(tag, from, to, most, signal) {
  const { points, partial } = await history(tag, from, to, most, signal);
  return { points: points.filter(({ v, uncertain }) => !Number.isNaN(v) && !uncertain), partial };
}

/**
 * How the lab reported those of a tag's results that are no plain number, by their times.
 * @type {(tag: string, from: number, to: number, signal: AbortSignal) => Promise<Map<number, {qualifier: string, limit?: number}>>}
 */
export async function qualifiers(tag, from, to, signal) {
  /** @type {{results: {time: string, qualifier: string, limit?: number}[]}} */
  const answer = await get(`lab/results?${new URLSearchParams({ tag, from: rfc3339(from), to: rfc3339(to) })}`, { signal });
  return new Map(answer.results.filter(({ qualifier }) => qualifier).map((result) => [Date.parse(result.time), result]));
}
