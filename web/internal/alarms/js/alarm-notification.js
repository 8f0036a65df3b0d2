// Who is told of alarms, what was sent, and the test buttons.
import { poll, post } from "/static/js/api.js";
import { toast, toastError } from "/static/js/dialog.js";
import { $, h, icon, redraw } from "/static/js/dom.js";
import { capital, dateTime, duration, time } from "/static/js/format.js";
import { table } from "/static/js/table.js";

/** @typedef {{channel: "email" | "webhook", to: string}} Recipient */
/** @typedef {{priority: string, kinds?: string[], tags?: string[], after_seconds: number, roles?: string[], recipients: Recipient[]}} Route */
/** @typedef {Recipient & {subject: string, status: string, queued: string, attempts: number, next?: string, error?: string}} Delivery */

/** @type {Record<string, string>} */
const FROM_PRIORITY = { low: "Any priority", medium: "Medium and high priority", high: "High priority" };
const TEST_TIMEOUT = 200_000;

/**
 * @param {Recipient} recipient
 * @param {HTMLButtonElement} button
 */
async function test(recipient, button) {
  button.disabled = true;
  try {
    const { error } = await post("notifications/test", recipient, { timeout: TEST_TIMEOUT });
    toast(error ? `The test did not reach ${recipient.to}: ${error}` : `A test was sent to ${recipient.to}.`, error ? "high" : "ok");
  } catch (error) {
    toastError(error);
  }
  button.disabled = false;
  polling.refresh();
}

/** @param {Recipient} recipient */
const named = ({ channel, to }) => h("span", { class: "prose" }, icon(channel === "email" ? "mail" : "code"), " ", to);

/** @param {Route} route */
const routeRow = (route) => [
  [FROM_PRIORITY[route.priority], route.kinds?.join(", ").replaceAll("-", " "), route.tags?.join(", ")].filter(Boolean).join("; "),
  route.after_seconds ? `Unacknowledged for ${duration(route.after_seconds * 1000)}` : "At once",
  capital(route.roles?.join(", ") ?? "–"),
  route.recipients.length === 0
    ? h("span", { class: "chip medium" }, "Nobody: no user in these roles has an e-mail address")
    : h("ul", { class: "alarm-lines" }, route.recipients.map((recipient) => h("li", null, named(recipient), h("button", {
      type: "button", class: "small", "aria-label": `Send a test to ${recipient.to}`, onclick: (event) => test(recipient, event.currentTarget),
    }, "Send a test")))),
];

/** @param {Delivery} d */
const deliveryRow = (d) => [
  h("span", { class: "nowrap" }, dateTime(d.queued, true)), named(d), h("span", { class: "prose" }, d.subject),
  h("span", { class: d.status === "failed" ? "chip high" : d.error ? "chip medium" : "chip" }, capital(d.status)),
  h("span", { class: "prose" }, d.error, d.error && d.next && ` (try ${d.attempts + 1} at ${time(d.next, true)})`),
];

const polling = poll("notifications", (/** @type {{routes: Route[], deliveries: Delivery[]}} */ { routes, deliveries }) => {
  redraw($("#notification-routes"), routes, () => table(["Alarms", "When", "Roles", "Recipients"], routes.map(routeRow),
    "Nobody is told of alarms. Add a notify section, with a mail server or a webhook, to the plant file."));
  redraw($("#notification-messages"), deliveries, () => table(["Queued (real time)", "To", "Subject", "Status", "Problem"], deliveries.map(deliveryRow), "Nothing has been sent."));
}, { every: 3000, element: $("#notification") });
