// The sludge age page.
import { poll } from "/static/js/api.js";
import { controllerNamed } from "/static/js/controller.js";
import { openDialog } from "/static/js/dialog.js";
import { $, $$, redraw } from "/static/js/dom.js";
import { watch } from "/static/js/link.js";
import { forecastView } from "./sludge-forecast.js";
import { methodsView } from "./sludge-methods.js";
import { showService } from "./sludge-service.js";

const controller = $("#sludge").dataset.controller ?? "";
const methods = $("#sludge-methods");
const periods = $$("#sludge-periods button");

/** @type {ReturnType<typeof poll> | undefined} */
let polling;

/** @param {HTMLElement} chosen */
function showPeriod(chosen) {
  for (const button of periods) button.setAttribute("aria-pressed", String(button === chosen));
  polling?.stop();
  polling = poll(`sludge-age/${encodeURIComponent(controller)}/methods?days=${chosen.dataset.days}`,
    (data) => redraw(methods, data, () => methodsView(data)), { every: 30_000, element: methods });
}

for (const button of periods) button.addEventListener("click", () => showPeriod(button));
showPeriod($('#sludge-periods [aria-pressed="true"]'));

showService(controller, $("#sludge-service"));

$("#sludge-outlook").addEventListener("click", () => openDialog("The next 30 days", forecastView(controller).element, { large: true }));

watch(`${controller}.progress`, (sample) => {
  /** @type {HTMLProgressElement} */ ($("#sludge-progress")).value = sample.value ?? 0;
});

watch(`${controller}.time_left`, ({ value }) => ($("#sludge-left").hidden = !value));

// Out of auto, the set-point and the target are advice.
controllerNamed(controller).follow($("#sludge"), ({ mode }) => $$("[data-advice-only]").forEach((chip) => (chip.hidden = mode === "auto")));
