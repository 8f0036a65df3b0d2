import "./page.js";
import assert from "node:assert/strict";
import { test } from "node:test";
import { HOUR, dateTime, decimalsOf, duration, fromInput, number, parseNumber, quantity, shown, shownTotal, unitOf, withUnitLabels } from "../static/js/format.js";
import { shareAxes, timeTicks, valueScale } from "../static/js/trend-scale.js";

test("numbers keep three digits, and nothing is shown for no value", () => {
  assert.deepEqual([13333.3, 7.5, 99.96, 0.0123, -0.00001, 0, NaN, null].map((value) => number(value)), ["13,333", "7.50", "100", "0.012", "0.0000", "0", "–", "–"]);
  assert.deepEqual([45_000, 3_599_000, 12_000_000, 187_200_000].map(duration), ["45 s", "1 h", "3 h 20 min", "2 d 4 h"]);
});

// A million US gallons are 3,785 m3. A normal m3 is 35.31 ft3 at 0 degC, so 37.90 ft3 at 68 degF.
test("a total takes the unit of its rate", () => {
  const [water, air, mass] = ["m3/d", "Nm3/h", "kg/d"].map(shownTotal);
  assert.deepEqual([water.label, number(1 / water.scale)], ["MG", "3,785"]);
  assert.deepEqual([air.label, number(air.scale, 2)], ["scf", "37.90"]);
  assert.deepEqual(mass, { label: "kg", scale: 1 });
});

test("units convert both ways", () => {
  assert.equal(quantity(20, "degC"), "68.0\u00a0°F");
  assert.equal(quantity(120, "m3/h"), "528\u00a0gpm");
  assert.equal(quantity(120, unitOf("pump", "m3/h")), "528\u00a0gpm");
  assert.equal(quantity(1000, unitOf("inflow", "m3/h")), "6.34\u00a0MGD");
  assert.equal(quantity(6000, "m3"), "1.59\u00a0MG");
  assert.equal(quantity(300, "m3"), "79,252\u00a0gal");
  assert.equal(quantity(2, "constructor"), "2.00\u00a0constructor");
  assert.equal(shown("degC").from(50), 10);
});

test("decimals follow the range in the reader's units", () => {
  assert.deepEqual([[0, 10], [0, 100], [0, 10000], [0, 0.2]].map((range) => decimalsOf({ unit: "mg/L", range })), [2, 1, 0, 3]);
  assert.equal(decimalsOf({ unit: "m3/h", range: [0, 200] }), 0); // 881 gpm
  assert.equal(decimalsOf({ unit: "mg/L" }), undefined);
});

test("a unit stays on the line of its number", () => {
  assert.equal(withUnitLabels("3 of 4 zones at 0.5 mg/L, 14 %, 12 degC and 770 m3/h for 9 d").replaceAll("\u00a0", "~"), "3 of 4 zones at 0.5~mg/L, 14~%, 12~°C and 770~m³/h for 9~d");
});

test("a scale is no larger than it need be", () => {
  assert.deepEqual([2, 4, 5].map((intervals) => valueScale(0, 100, intervals).max), [100, 100, 100]);
  assert.equal(valueScale(0, 2.1, 4).max, 2.4);
});

test("a typed number is never guessed at", () => {
  assert.deepEqual([" 7.5 ", "-.5", "1e3"].map(parseNumber), [7.5, -0.5, 1000]);
  for (const text of ["", "7,5", "1,500", "0x10", "7.5 d", "Infinity"]) assert.ok(Number.isNaN(parseNumber(text)), text);
});

test("times are the plant's, across a clock change", () => {
  assert.equal(dateTime("2026-03-29T00:30:00Z"), "29 Mar 2026 01:30");
  assert.equal(dateTime("2026-03-29T01:30:00Z"), "29 Mar 2026 03:30");
  assert.equal(fromInput("2026-03-29T03:30"), Date.parse("2026-03-29T01:30:00Z"));
});

test("day ticks fall on the plant's midnights", () => {
  const ticks = timeTicks(Date.parse("2026-03-27T12:00:00Z"), Date.parse("2026-03-31T12:00:00Z"), 5);
  assert.deepEqual(ticks.map(({ label }) => label), ["Sat 28 Mar", "Sun 29 Mar", "Mon 30 Mar", "Tue 31 Mar"]);
  assert.equal(ticks[2].t - ticks[1].t, 23 * HOUR);
});

test("the hour that autumn repeats has two ticks", () => {
  const ticks = timeTicks(Date.parse("2026-10-24T22:30:00Z"), Date.parse("2026-10-25T02:30:00Z"), 5);
  assert.deepEqual(ticks.map(({ label }) => label), ["01:00", "02:00", "02:00", "03:00"]);
});

test("a scale holds its values, whatever they are", () => {
  for (const [min, max] of [[0, 0], [7.5, 7.5], [-3, 12], [-9, -9], [3301, 3322], [1e-7, 3e-7], [0, 3e38]]) {
    for (const intervals of [2, 5, 8]) {
      const scale = valueScale(min, max, intervals);
      assert.ok(scale.min <= min && scale.max >= max && scale.max > scale.min, JSON.stringify({ min, max, scale }));
    }
  }
});

test("pens of one unit share an axis unless one would be a flat line", () => {
  const pens = [
    { name: "MLSS", unit: "mg/L", size: 3400 }, { name: "NH4", unit: "mg/L", size: 4 }, { name: "flow", unit: "m3/h", size: 900 },
    { name: "TSS", unit: "mg/L", size: 8000 }, { name: "DO", unit: "mg/L", size: 2 }, { name: "set-point", unit: "m3/h", size: 0 },
    { name: "NO3", unit: "mg/L", size: 9, apart: true },
  ];
  assert.deepEqual(shareAxes(pens).map((axis) => axis.map(({ name }) => name).join()), ["MLSS,TSS", "NH4,DO", "flow,set-point", "NO3"]);
});
