// The page's one websocket: live tags, topics, the server's clock, and whether
// any of it can still be believed.
import { boot } from "./boot.js";
import { unitOf } from "./format.js";
import { reloadKeepingDrafts } from "./drafts.js";

// The server sends something every second. This much silence or delay ends the link.
const SILENCE = 3500;
const CONNECT_TIMEOUT = 6000;
const LOGIN_ENDED = 4401;
const QUALITIES = /** @type {const} */ (["bad", "uncertain", "good"]);

/**
 * @typedef {object} Def
 * @property {string} name
 * @property {string} [description]
 * @property {string} [kind]
 * @property {string} [unit] for shown() and quantity(), not for people or the API
 * @property {string} [source]
 * @property {[number, number]} [range]
 * @property {[number, number]} [normal]
 * @property {string[]} [states]
 * @property {boolean} [writable]
 * @property {boolean} [sparse] a lab result, or a value calculated from one
 * @property {number} [low] the nearest low alarm limit
 * @property {number} [high] the nearest high alarm limit
 * @property {boolean} [unknown] the plant has no such tag
 */

/**
 * @typedef {object} Sample
 * @property {number} time ms since 1970
 * @property {number | null} value in the tag's unit; null when bad
 * @property {"good" | "uncertain" | "bad"} quality
 * @property {string} reason
 */

/** @typedef {(sample: Sample, def: Def) => void} Watcher */
/** @typedef {"connecting" | "live" | "lost" | "expired"} State */

/** @typedef {{watchers: Map<Watcher, boolean>, def?: Def, sample?: Sample}} Watched */
/** @type {Map<string, Watched>} */
const tags = new Map();
/** @type {Map<string, {listeners: Set<(data: any) => void>, data?: unknown}>} */
const topics = new Map();
/** @type {Set<(state: State) => void>} */
const stateListeners = new Set();

/** @type {State} */
let state = "connecting";
/** @type {WebSocket | undefined} */
let socket;
/** @type {Def[]} the tags of the current subscription, by the index that values carry */
let defs = [];
let clock = { plant: boot.now, speed: boot.speed, at: performance.now() };
// Both clocks are kept: one stops while the computer sleeps, the other can be set back.
let heard = { steady: performance.now(), wall: Date.now() };
let leastDelay = Infinity, loggedOut = false;
let failures = 0, retryTimer = 0, subscribeTimer = 0;

/** The plant's time in ms. It stands still while the link is down. */
export function now() {
  return clock.plant + Math.min(performance.now() - clock.at, SILENCE) * clock.speed;
}

/** Plant seconds per real second. */
export const speed = () => clock.speed;

export const isLive = () => state === "live";

/**
 * Calls listener now and at each change of the link's state. Returns how to stop.
 * @param {(state: State) => void} listener
 */
export function onLink(listener) {
  stateListeners.add(listener);
  listener(state);
  return () => void stateListeners.delete(listener);
}

/**
 * Calls watcher with a tag's present sample, and again when it changes. Returns how to stop.
 * @param {string} name
 * @param {Watcher} watcher
 * @param {{every?: boolean}} [options] every sample, not only the last of those that arrive together
 */
export function watch(name, watcher, { every = false } = {}) {
  /** @type {Watched} */
  const entry = tags.get(name) ?? { watchers: new Map() };
  if (!tags.has(name)) resubscribe();
  tags.set(name, entry);
  entry.watchers.set(watcher, every);
  if (entry.sample && entry.def) watcher(entry.sample, entry.def);
  return () => {
    if (entry.watchers.delete(watcher) && entry.watchers.size === 0) resubscribe();
  };
}

/**
 * Calls listener with a topic's present state and each later one. Returns how to stop.
 * @param {string} name
 * @param {(data: any) => void} listener
 */
export function topic(name, listener) {
  const entry = topics.get(name) ?? { listeners: new Set() };
  if (!topics.has(name)) resubscribe();
  topics.set(name, entry);
  entry.listeners.add(listener);
  if (entry.data !== undefined) listener(entry.data);
  return () => {
    if (entry.listeners.delete(listener) && entry.listeners.size === 0) resubscribe();
  };
}

function resubscribe() {
  subscribeTimer ||= setTimeout(subscribe, state === "live" ? 120 : 0);
}

function subscribe() {
  clearTimeout(subscribeTimer);
  subscribeTimer = 0;
  for (const [name, entry] of tags) if (entry.watchers.size === 0) tags.delete(name);
  for (const [name, entry] of topics) if (entry.listeners.size === 0) topics.delete(name);
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ tags: [...tags.keys()], topics: [...topics.keys()] }));
}

/**
 * One faulty listener must not keep the values from the others.
 * @template {unknown[]} A
 * @param {Iterable<(...args: A) => void>} listeners
 * @param {A} args
 */
function tell(listeners, ...args) {
  for (const listener of listeners) {
    try {
      listener(...args);
    } catch (error) {
      reportError(error);
    }
  }
}

/** @param {State} next */
function setState(next) {
  if (state === next) return;
  state = next;
  document.documentElement.dataset.link = next;
  tell(stateListeners, next);
}

function connect() {
  clearTimeout(retryTimer);
  const opened = new WebSocket(`${location.protocol === "https:" ? "wss" : "ws"}://${location.host}/ws?units=${boot.units}`);
  socket = opened;
  leastDelay = Infinity;
  heard = { steady: performance.now(), wall: Date.now() };
  opened.onopen = subscribe;
  opened.onmessage = (event) => receive(JSON.parse(event.data));
  opened.onclose = (event) => drop(event.code === LOGIN_ENDED ? "expired" : "lost");
}

/** @param {State} why */
function drop(why) {
  if (socket) {
    socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    socket = undefined;
  }
  loggedOut ||= why === "expired";
  setState(why);
  clearTimeout(retryTimer);
  const pause = why === "expired" ? 3000 : Math.min(250 * 2 ** failures++, 2000);
  retryTimer = setTimeout(connect, pause * (0.75 + Math.random() / 2));
}

/**
 * Whether a message was held up on its way, as by a proxy or a frozen tab.
 * @param {number} sent the server's ms since the socket opened
 */
function isLate(sent) {
  const delay = performance.now() - sent;
  // The yardstick creeps up a little, so that two clocks drifting apart are not taken for delay.
  leastDelay = Math.min(leastDelay + (performance.now() - heard.steady) / 1000, delay);
  return delay - leastDelay > SILENCE;
}

/** @param {any} message */
function receive(message) {
  if (isLate(message.sent) || (state === "live" && silence() > SILENCE)) return drop("lost");
  heard = { steady: performance.now(), wall: Date.now() };
  clock = { plant: message.now, speed: message.speed, at: heard.steady };
  if (message.defs) {
    // After an upgrade or a new login, this page's modules or its CSRF token are out of date.
    if (message.version !== boot.version || loggedOut) {
      if (socket) socket.onmessage = null;
      return reloadKeepingDrafts();
    }
    defs = message.defs.map((/** @type {Def} */ def) => ({ ...def, unit: unitOf(def.name, def.unit) }));
  }
  /** @type {[index: number, time: number, value: number | null, quality: number, reason?: string][]} */
  const values = message.values ?? [];
  const lastOf = new Map(values.map((row) => [row[0], row]));
  for (const row of values) {
    const [index, time, value, quality, reason = ""] = row;
    const def = defs[index];
    const entry = tags.get(def.name);
    if (!entry) continue;
    entry.def = def;
    entry.sample = { time, value, quality: QUALITIES[quality], reason };
    for (const [watcher, every] of entry.watchers) if (every || lastOf.get(index) === row) tell([watcher], entry.sample, def);
  }
  for (const [name, data] of Object.entries(message.topics ?? {})) {
    const entry = topics.get(name);
    if (!entry) continue;
    entry.data = data;
    tell(entry.listeners, data);
  }
  // Only now has every value on the page been replaced.
  if (message.defs) {
    failures = 0;
    setState("live");
  }
}

const silence = () => Math.max(performance.now() - heard.steady, Date.now() - heard.wall);

function check() {
  if (socket && silence() > (state === "live" ? SILENCE : CONNECT_TIMEOUT)) drop(state === "expired" ? state : "lost");
  else if (state === "connecting" && silence() > SILENCE) setState("lost");
}

setInterval(check, 250);
// A hidden tab's timers may not have run for hours: judge the link before the first paint.
document.addEventListener("visibilitychange", check);
document.addEventListener("resume", check);
document.addEventListener("freeze", () => drop("lost"));
addEventListener("pageshow", (event) => event.persisted && drop("lost"));
connect();
