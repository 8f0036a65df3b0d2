// A tag's recent course, as a line without axes.
import { svg } from "./dom.js";
import { DAY } from "./format.js";
import { history, results } from "./history.js";
import { isLive, now, onLink, watch } from "./link.js";
import { Series, extent, runs, thin, toPoint } from "./series.js";
import { defineBinder } from "./values.js";

const WIDTH = 200, HEIGHT = 40;
const REDRAW_EVERY = 5000;

defineBinder("spark", (/** @type {HTMLElement} */ element, tag) => {
  const span = Number(element.dataset.span) || DAY;
  const area = svg("path", { class: "spark-area" }), line = svg("path");
  element.replaceChildren(svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none" }, area, line));
  const series = new Series();
  let loaded = false, isLab = false;

  function draw() {
    const to = now(), from = to - span;
    const { min, max } = extent(series.points, from, to);
    // Noise on a steady value must not fill the height and look like trouble.
    const height = Math.max(max - min, Math.abs(max) * 0.4) || 1, middle = (min + max) / 2;
    const x = (/** @type {number} */ t) => (((t - from) / span) * WIDTH).toFixed(1);
    const y = (/** @type {number} */ v) => (HEIGHT * (0.5 - (0.9 * (v - middle)) / height)).toFixed(1);
    const paths = runs(thin(series.points, WIDTH), from, to).map(({ corners }) => ({
      start: x(corners[0][0]), d: `M${corners.map(([t, v]) => `${x(t)} ${y(v)}`).join("L")}`,
    }));
    line.setAttribute("d", paths.map(({ d }) => d).join(""));
    area.setAttribute("d", paths.map(({ start, d }) => `${d}V${HEIGHT}H${start}Z`).join(""));
  }

  function load() {
    const to = now() + 1000;
    loaded = true;
    (isLab ? results : history)(tag, to - span, to, 2 * WIDTH).then(({ points }) => {
      if (isLab) series.points = points;
      else series.load(points, to);
      draw();
    }, () => {
      loaded = false;
    });
  }

  let started = false;
  const stopLink = onLink((state) => {
    if (state === "live" || state === "connecting") return;
    series.interrupt(now());
    loaded = started = false;
  });
  const stopWatch = watch(tag, (sample, def) => {
    isLab = Boolean(def.sparse);
    if (!isLab) series.add(toPoint(sample.time, sample), now() - span);
    if ((isLab || !started) && !def.unknown) load();
    started ||= !def.unknown;
  }, { every: true });
  const timer = setInterval(() => {
    if (document.hidden || !isLive()) return;
    if (started && !loaded) load();
    draw();
  }, REDRAW_EVERY);
  return () => {
    stopLink();
    stopWatch();
    clearInterval(timer);
  };
});
