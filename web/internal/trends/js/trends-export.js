// Exports the trend on the screen as a spreadsheet or a picture.
import { boot } from "/static/js/boot.js";
import { openDialog } from "/static/js/dialog.js";
import { download, h, icon } from "/static/js/dom.js";
import { dateTime, duration, toInput } from "/static/js/format.js";
import { periodQuery, stepsFor } from "./trends-details.js";

/** @import { Trend } from "/static/js/trend.js" */

const MAX_ROWS = 100_000;

/** @param {Trend} trend */
export function openExport(trend) {
  const usual = stepsFor(trend.span, 2000)[0], compare = Math.round(trend.compare / 1000);
  const leftOut = trend.pens.filter((pen) => !trend.shownPens.includes(pen)).map((pen) => pen.label);
  const step = h("select", null, h("option", { value: 0 }, "Every sample, with its quality"),
    stepsFor(trend.span, MAX_ROWS).filter((ms) => ms < trend.span).map((ms) => h("option", { value: ms / 1000, selected: ms === usual }, `Means of ${duration(ms)}`)));
  const button = (/** @type {string} */ label, /** @type {() => void} */ act) =>
    h("button", { type: "button", disabled: trend.shownPens.length === 0, onclick: act }, icon("download"), label);
  const sheet = (/** @type {string} */ format) => () =>
    h("a", { download: true, href: `/api/v1/trend/export?${periodQuery(trend, trend.shownPens, { step: step.value, compare, format, units: boot.units })}` }).click();
  openDialog("Export", [
    h("p", null, `${dateTime(trend.range.from)} to ${dateTime(trend.range.to)}${compare ? `, and the period ${duration(trend.compare)} earlier` : ""}.`),
    leftOut.length > 0 && h("p", { class: "muted" }, `Left out, as on the screen: ${leftOut.join(", ")}.`),
    h("label", { class: "field" }, h("span", null, "Rows"), step, h("small", null, "Means are weighted by time, and states are words. Where there is no good data, the cell is empty.")),
    h("footer", null, button("CSV", sheet("csv")), button("Excel", sheet("xlsx")), button("Picture", () => picture(trend))),
  ]);
}

/**
 * The plot with a title and a legend, so that it stands alone in a report.
 * @param {Trend} trend
 */
function picture(trend) {
  const PAD = 16, LINE = 20;
  trend.cursor = undefined;
  trend.paint();
  const { canvas: plot, range } = trend, pens = trend.shownPens, style = getComputedStyle(plot);
  const canvas = h("canvas", {
    width: Math.round((plot.clientWidth + 2 * PAD) * devicePixelRatio),
    height: Math.round((plot.clientHeight + 2 * PAD + (pens.length + 2) * LINE) * devicePixelRatio),
  });
  const c = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  c.fillStyle = style.getPropertyValue("--panel");
  c.fillRect(0, 0, canvas.width, canvas.height);
  c.scale(devicePixelRatio, devicePixelRatio);
  c.drawImage(plot, PAD, PAD + LINE, plot.clientWidth, plot.clientHeight);
  c.font = `600 13px ${style.fontFamily}`;
  c.fillStyle = style.getPropertyValue("--ink");
  const notes = [document.querySelector(".simulated") && "SIMULATED", trend.compare > 0 && `faint lines: ${duration(trend.compare)} earlier`];
  c.fillText([boot.plant, `${dateTime(range.from)} to ${dateTime(range.to)} (${boot.zone})`, ...notes].filter(Boolean).join(" · "), PAD, PAD + 10);
  pens.forEach((pen, i) => {
    c.fillStyle = style.getPropertyValue(`--pen-${pen.colour}`);
    c.fillText(`${pen.index + 1}  ${pen.label}${pen.unit.label && `, ${pen.unit.label}`}`, PAD, PAD + plot.clientHeight + (i + 2) * LINE);
  });
  canvas.toBlob((blob) => blob && download(`Trend ${toInput(range.to).replace("T", " ").replace(":", "")}.png`, blob));
}
