import assert from "node:assert/strict";
import { test } from "node:test";
import { MAX_POINTS, Series, extent, runs } from "../static/js/series.js";

const points = (...pairs) => pairs.map(([t, v]) => ({ t, v }));
const corners = (series, from, to) => runs(series.points, from, to).map((run) => run.corners);

function live(...pairs) {
  const series = new Series();
  for (const point of points(...pairs)) series.add(point);
  return series;
}

test("a change is a step, and a value set long ago is one line", () => {
  assert.deepEqual(corners(live([-1e9, 0], [70, 120]), 0, 100), [[[0, 0], [70, 0], [70, 120], [100, 120]]]);
  assert.deepEqual(corners(live([-1e9, 7.5]), 0, 100), [[[0, 7.5], [100, 7.5]]]);
});

test("a gap is not bridged", () => {
  assert.deepEqual(corners(live([0, 1], [40, NaN], [60, 1]), 0, 100), [[[0, 1], [40, 1]], [[60, 1], [100, 1]]]);
});

test("history and live samples join with none lost or doubled", () => {
  const series = live([20, 2], [30, 3], [40, 4]);
  series.load(points([0, 0], [10, 1], [20, 2], [30, 3]), 35);
  series.add({ t: 50, v: 5 });
  assert.deepEqual(series.points, points([0, 0], [10, 1], [20, 2], [30, 3], [40, 4], [50, 5]));
});

test("a lost link is a gap until history fills it", () => {
  const series = live([0, 1]);
  series.interrupt(10);
  series.add({ t: 30, v: 3 });
  assert.deepEqual(series.points, points([0, 1], [10, NaN], [30, 3]));
  series.load(points([0, 1], [20, 2], [30, 3]), 40);
  assert.deepEqual(series.points, points([0, 1], [20, 2], [30, 3]));
});

test("a value that held through a lost link leaves no gap", () => {
  const series = live([0, 1]);
  series.interrupt(10);
  series.add({ t: 0, v: 1 });
  assert.deepEqual(series.points, points([0, 1]));
});

test("a past period's last value is not held over time that was not loaded", () => {
  const series = live([1000, 9]);
  series.load(points([0, 1]), 100);
  assert.deepEqual(series.points, points([0, 1], [100, NaN], [1000, 9]));
});

test("a day of samples stays bounded, and keeps a spike and a gap", () => {
  const series = new Series();
  for (let t = 0; t < 86_400; t++) {
    series.add({ t, v: t === 5000 ? 99 : t >= 9000 && t < 12_600 ? NaN : Math.sin(t) }, 0);
    assert.ok(series.points.length <= MAX_POINTS);
  }
  assert.equal(extent(series.points, 0, 86_400).max, 99);
  const [before, after] = corners(series, 0, 86_400);
  assert.deepEqual([before.at(-1)[0], after[0][0]], [9000, 12_600]);
});
