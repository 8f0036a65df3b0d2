// The analog indicator's bar: pointer, normal band, set-point and alarm limits.
import { h, setText } from "./dom.js";
import { number, shown } from "./format.js";
import { watch } from "./link.js";

/** @param {string | undefined} text "1.5,2.5" */
const pair = (text) => (text ? text.split(",").map(Number) : undefined);

/**
 * The next of 1, 2, 5, 10, ... at or above value.
 * @param {number} value
 */
export function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((step) => step * power >= value * (1 - 1e-9)) ?? 10);
}

/**
 * @param {HTMLElement} element data-scale and data-normal are "min,max" in the tag's
 *   unit; data-setpoint names a tag, and data-target gives a fixed one
 * @param {string} tag
 */
export function gauge(element, tag) {
  const part = (/** @type {string} */ name) => h("span", { class: `gauge-${name}`, hidden: true });
  const band = part("band"), low = part("limit"), high = part("limit"), target = part("setpoint"), pointer = part("pointer");
  const least = h("span"), middle = h("span"), most = h("span");
  element.replaceChildren(
    h("span", { class: "gauge-track" }, band, low, high, target, pointer),
    h("span", { class: "gauge-scale" }, least, middle, most),
  );

  /** @type {import("./link.js").Def} */
  let def = { name: tag };
  /** @type {number | null} */
  let value = null;
  /** @type {{value: number | null, unit?: string}} */
  let setpoint = { value: element.dataset.target ? Number(element.dataset.target) : null };
  let largest = 0;

  function draw() {
    const { to, from, label } = shown(def.unit);
    const own = shown(setpoint.unit ?? def.unit);
    // A set-point in another unit would sit at the wrong place.
    const aim = setpoint.value !== null && own.unit === shown(def.unit).unit ? from(own.to(setpoint.value)) : null;
    const normal = pair(element.dataset.normal) ?? def.normal ?? (def.low !== undefined && def.high !== undefined ? [def.low, def.high] : undefined);
    largest = Math.max(largest, value ?? 0, aim ?? 0, def.high ?? 0, normal?.[1] ?? 0);
    const [min, max] = pair(element.dataset.scale) ?? def.range ?? [0, from(roundUp(to(largest) * 1.2 || 1))];
    const percent = (/** @type {number} */ at) => Math.min(Math.max((100 * (at - min)) / (max - min), 0), 100);
    /** @type {(part: HTMLElement, start?: number | null, end?: number | null) => void} */
    const place = (part, start, end = start) => {
      part.hidden = typeof start !== "number" || typeof end !== "number";
      if (typeof start !== "number" || typeof end !== "number") return;
      part.style.setProperty("--at", `${percent(start).toFixed(1)}%`);
      part.style.setProperty("--width", `${(percent(end) - percent(start)).toFixed(1)}%`);
    };
    place(band, normal?.[0], normal?.[1]);
    place(low, min, def.low ?? null);
    place(high, def.high, max);
    place(target, aim);
    place(pointer, value);
    low.classList.toggle("passed", value !== null && value < (def.low ?? -Infinity));
    high.classList.toggle("passed", value !== null && value > (def.high ?? Infinity));
    const short = (/** @type {number} */ at) => number(to(at)).replace(/\.0+$|(\.\d*[1-9])0+$/, "$1");
    const scaled = Boolean(element.dataset.scale || def.range || largest > 0);
    setText(least, scaled ? short(min) : "");
    setText(most, scaled ? short(max) : "");
    const outside = value === null || !normal ? "" : value < normal[0] ? "below normal" : value > normal[1] ? "above normal" : "";
    setText(middle, outside || (aim !== null ? `set ${short(aim)}` : normal ? `${short(normal[0])}–${short(normal[1])}` : ""));
    middle.className = outside ? "outside" : aim !== null ? "aim" : normal ? "normal" : "";
    const limits = [def.low !== undefined && `below ${short(def.low)}`, def.high !== undefined && `above ${short(def.high)}`].filter(Boolean);
    element.title = [normal && `Normal: ${short(normal[0])} to ${short(normal[1])} ${label}`, limits.length && `Alarm: ${limits.join(" or ")} ${label}`].filter(Boolean).join("\n");
  }

  const stops = [watch(tag, (sample, described) => {
    value = sample.value;
    def = described;
    draw();
  })];
  if (element.dataset.setpoint) {
    stops.push(watch(element.dataset.setpoint, (sample, { unit }) => {
      setpoint = { value: sample.value, unit };
      draw();
    }));
  }
  return () => stops.forEach((stop) => stop());
}
