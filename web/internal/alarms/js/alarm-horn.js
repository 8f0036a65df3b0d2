// The horn. Silencing it is not acknowledging: it holds for this computer, and
// only for the occurrences that were sounding.

/** @import { Priority } from "./alarm-parts.js" */
/** @typedef {{id: string, priority: Priority}} Call */
/** @typedef {"quiet" | "sounding" | "silenced" | "blocked" | "off"} HornState */

const SILENCED = "rotifer.horn.silenced", OFF = "rotifer.horn.off";
const BEEP = 0.16;
const TONES = {
  high: { hertz: [988, 784, 988, 784], every: 2000 },
  medium: { hertz: [659, 659], every: 5000 },
  low: { hertz: [523], every: 15_000 },
};

/** @type {Call[]} most urgent first */
let calls = [];
/** @type {Set<(state: HornState) => void>} */
const listeners = new Set();
/** @type {AudioContext | undefined} */
let audio;
let last = { id: "", at: -Infinity };

// Storage is shared by this computer's tabs. Where the browser forbids it, this tab remembers.
/** @type {Map<string, string>} */
const unstored = new Map();

/** @param {string} key */
function recall(key) {
  try {
    return unstored.get(key) ?? localStorage.getItem(key) ?? "";
  } catch {
    return "";
  }
}

/**
 * @param {string} key
 * @param {string} value
 */
function remember(key, value) {
  try {
    localStorage.setItem(key, value);
  } catch {
    unstored.set(key, value);
  }
  update();
}

/** @param {Call[]} waiting */
export function callFor(waiting) {
  calls = waiting;
  update();
}

export const silence = () => remember(SILENCED, calls.map(({ id }) => id).join(" "));

/** @param {boolean} on */
export const switchHorn = (on) => remember(OFF, on ? "" : "yes");

/** @param {(state: HornState) => void} listener */
export function onHorn(listener) {
  listeners.add(listener);
  update();
}

/** @returns {HornState} */
function sound() {
  if (recall(OFF)) return "off";
  const silenced = new Set(recall(SILENCED).split(" "));
  const call = calls.find(({ id }) => !silenced.has(id));
  if (!call) return calls.length > 0 ? "silenced" : "quiet";
  if (!audio) {
    audio = new AudioContext();
    audio.onstatechange = update;
  }
  if (audio.state !== "running") return "blocked";
  const { hertz, every } = TONES[call.priority];
  if (performance.now() - last.at >= (call.id === last.id ? every : 1000)) {
    last = { id: call.id, at: performance.now() };
    for (const [i, frequency] of hertz.entries()) beep(audio, frequency, audio.currentTime + i * BEEP * 1.4);
  }
  return "sounding";
}

/**
 * @param {AudioContext} context
 * @param {number} frequency
 * @param {number} start
 */
function beep(context, frequency, start) {
  const tone = new OscillatorNode(context, { type: "triangle", frequency });
  const volume = new GainNode(context, { gain: 0 });
  volume.gain.setValueAtTime(0, start).linearRampToValueAtTime(0.4, start + 0.02).linearRampToValueAtTime(0, start + BEEP);
  tone.connect(volume).connect(context.destination);
  tone.start(start);
  tone.stop(start + BEEP);
}

function update() {
  const state = sound();
  for (const listener of listeners) listener(state);
}

setInterval(update, 500);
// Browsers allow sound only once a person has used the page.
for (const gesture of ["click", "keydown"]) addEventListener(gesture, () => audio?.resume());
