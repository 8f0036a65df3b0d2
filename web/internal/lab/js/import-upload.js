// Sends a file to the server, and follows the steps of its import.
import { ApiError, get, post } from "/static/js/api.js";
import { boot } from "/static/js/boot.js";
import { capital } from "/static/js/format.js";

/**
 * @typedef {{row?: number, text: string, option: string, choices: string[], example?: string}} Question
 * @typedef {{new: number, same: number, differing: number, implausible: number, recorded: number}} Tally
 * @typedef {Tally & {column: string, tag: string, min: number, max: number, unit: string}} Imported
 * @typedef {Tally & {number?: number, closed?: number, columns: Imported[], summary: string, notes: string[], questions: Question[]}} Outcome
 *
 * @typedef {object} Column
 * @property {string} name
 * @property {string} file_unit
 * @property {number} count
 * @property {number} missing
 * @property {number} min
 * @property {number} max
 * @property {string} [first]
 * @property {string} [last]
 * @property {boolean} date_only
 * @property {string} tag
 * @property {string} [unit]
 * @property {string} [chosen]
 * @property {string} [guess]
 * @property {string} [problem]
 *
 * @typedef {{format: string, head: string[][], notes: string[], columns: Column[]}} Preview
 * @typedef {{busy?: string, progress: number, question?: Question, error?: string, preview?: Preview, outcome?: Outcome, stored: boolean}} Upload
 * @typedef {(doing: string, share: number) => void} Progress
 */

/**
 * Resolves to the upload's address. Only XMLHttpRequest tells of a body's progress.
 * @param {File} file
 * @param {AbortSignal} signal
 * @param {Progress} progress
 * @returns {Promise<string>}
 */
export function upload(file, signal, progress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", `/api/v1/imports?${new URLSearchParams({ name: file.name })}`);
    request.responseType = "json";
    request.setRequestHeader("X-CSRF-Token", boot.csrf);
    request.setRequestHeader("Content-Type", "application/octet-stream");
    request.upload.addEventListener("progress", ({ loaded, total }) => progress("upload", loaded / total));
    request.addEventListener("loadend", () => {
      if (request.status === 201) resolve(`imports/${request.response.id}`);
      else reject(new ApiError(request.status, capital(request.response?.detail ?? "the file did not reach the server")));
    });
    signal.addEventListener("abort", () => request.abort());
    progress("upload", 0);
    request.send(file);
  });
}

/**
 * Takes one step, and resolves once it has ended. It goes on in the server
 * whether or not the page can be told of it.
 * @param {string} address
 * @param {"read" | "check" | "store"} step
 * @param {object} answers
 * @param {AbortSignal} signal
 * @param {Progress} progress
 * @returns {Promise<Upload>}
 */
export async function take(address, step, answers, signal, progress) {
  progress(step, 0);
  /** @type {Upload} */
  let state = await post(`${address}/${step}?units=${boot.units}`, answers);
  while (state.busy && !signal.aborted) {
    progress(state.busy, state.progress);
    state = await get(address).catch((error) => {
      if (error.status !== 0) throw error;
      return new Promise((resume) => setTimeout(resume, 2000, state));
    });
  }
  signal.throwIfAborted();
  return state;
}
