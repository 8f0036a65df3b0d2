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
