// Zooming, panning and the cursor, by mouse, touch and keyboard.

// A pointer that moves less than this is a tap, not a drag.
const SLACK = 5;

/**
 * @param {import("./trend.js").Trend} trend
 * @param {HTMLCanvasElement} canvas
 * @param {() => {left: number, right: number}} plot
 * @param {boolean} wheelZooms without Ctrl; a trend among other cards lets the page scroll
 */
export function listen(trend, canvas, plot, wheelZooms) {
  /** @type {Map<number, number>} each pressed pointer's x */
  const pointers = new Map();
  /** @type {{from: number, to: number, xs: number[], selecting: boolean, moved: boolean} | undefined} */
  let grip;

  const xOf = (/** @type {MouseEvent} */ event) => event.clientX - canvas.getBoundingClientRect().left;
  const share = (/** @type {number} */ x) => (x - plot().left) / (plot().right - plot().left);
  const timeAt = (/** @type {number} */ x, { from, to } = trend.range) => from + share(x) * (to - from);
  const point = (/** @type {number} */ x) => trend.setCursor(share(x) >= 0 && share(x) <= 1 ? share(x) : undefined);

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, xOf(event));
    grip = { ...trend.range, xs: [...pointers.values()], selecting: event.shiftKey, moved: pointers.size > 1 };
    point(xOf(event));
  });

  canvas.addEventListener("pointermove", (event) => {
    if (!grip || !pointers.has(event.pointerId)) return point(xOf(event));
    pointers.set(event.pointerId, xOf(event));
    const xs = [...pointers.values()];
    grip.moved ||= Math.abs(xs[0] - grip.xs[0]) > SLACK;
    if (!grip.moved) return;
    if (grip.selecting) return trend.select([timeAt(grip.xs[0]), timeAt(xs[0])]);
    // The moment under the first finger stays under it, and a second one stretches.
    const stretch = xs.length > 1 ? Math.max(Math.abs(grip.xs[1] - grip.xs[0]), 20) / Math.max(Math.abs(xs[1] - xs[0]), 20) : 1;
    const span = (grip.to - grip.from) * stretch, from = timeAt(grip.xs[0], grip) - share(xs[0]) * span;
    trend.setCursor(undefined);
    trend.show(from, from + span);
  });

  /** @param {PointerEvent} event */
  function release(event) {
    if (!pointers.delete(event.pointerId)) return;
    if (grip?.selecting && grip.moved && event.type === "pointerup") {
      const ends = [timeAt(grip.xs[0]), timeAt(xOf(event))];
      trend.show(Math.min(...ends), Math.max(...ends));
    }
    trend.select(undefined);
    grip = pointers.size ? { ...trend.range, xs: [...pointers.values()], selecting: false, moved: true } : undefined;
  }
  canvas.addEventListener("pointerup", release);
  canvas.addEventListener("pointercancel", release);
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && trend.setCursor(undefined));
  canvas.addEventListener("blur", () => trend.setCursor(undefined));
  canvas.addEventListener("dblclick", () => trend.reset());

  canvas.addEventListener("wheel", (event) => {
    if (!wheelZooms && !event.ctrlKey) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 33);
    trend.zoom(Math.exp(Math.max(-1, Math.min(pixels / 400, 1))), Math.max(0, Math.min(share(xOf(event)), 1)));
  }, { passive: false });

  canvas.addEventListener("keydown", (event) => {
    const move = (/** @type {number} */ direction) =>
      event.shiftKey ? trend.pan(direction / 4) : trend.setCursor(Math.max(0, Math.min((trend.cursor ?? 1) + direction / 100, 1)));
    const act = {
      ArrowLeft: () => move(-1),
      ArrowRight: () => move(1),
      "+": () => trend.zoom(0.5, trend.cursor),
      "=": () => trend.zoom(0.5, trend.cursor),
      "-": () => trend.zoom(2, trend.cursor),
      End: () => trend.follow(),
    }[event.key];
    if (!act || event.ctrlKey || event.altKey || event.metaKey) return;
    event.preventDefault();
    act();
  });
}
