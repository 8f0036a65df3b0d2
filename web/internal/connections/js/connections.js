// The admin's view of OPC UA servers: endpoints, certificates and the check of tags.
import { get, messageOf, post } from "/static/js/api.js";
import { confirm, openDialog, toast, toastError } from "/static/js/dialog.js";
import { $, fill, h } from "/static/js/dom.js";
import { capital, date } from "/static/js/format.js";
import { browse } from "./node-browser.js";

/** @import { Choice } from "./node-browser.js" */
/** @typedef {{subject: string, not_before: string, not_after: string, thumbprint: string, fingerprint: string}} Certificate */
/** @typedef {{security: string, policy: string, logins: string[]}} Endpoint */
/** @typedef {{name: string, endpoint: string, endpoints: Endpoint[], certificate?: Certificate, approval?: string}} Server */
/** @typedef {{tag: string, type: string, value: string, detail?: string, faults?: string[], warnings?: string[]}} TagVerdict */

const sources = /** @type {HTMLSelectElement} */ ($("#choose select"));
const endpoint = /** @type {HTMLInputElement} */ ($("#choose input"));
const checkButton = /** @type {HTMLButtonElement} */ ($("#check"));

/** @type {Record<string, string>} */
const SECURITY = { encrypt: "Encrypted", sign: "Signed only", none: "No security" };
/** @type {Record<string, [tone: string, text: string]>} */
const APPROVAL = { approved: ["", "Approved"], new: ["medium", "Not approved yet"], changed: ["high", "Changed since it was approved"] };

let latest = 0;

const hasTree = () => !sources.selectedOptions[0].hasAttribute("data-no-tree");

/** @param {string} digits in groups, for comparing by eye */
const hex = (digits) => h("span", { class: "hex" }, digits.toUpperCase().replace(/.{4}(?=.)/g, "$& "));

/** @param {Certificate} c */
function certificateFacts(c) {
  const facts = { Subject: c.subject.replaceAll(",", ", "), Valid: `${date(c.not_before)} to ${date(c.not_after)}`, Thumbprint: hex(c.thumbprint), "SHA-256": hex(c.fingerprint) };
  return h("dl", { class: "facts" }, Object.entries(facts).flatMap(([name, value]) => [h("dt", null, name), h("dd", null, value)]));
}

async function connect() {
  const turn = ++latest;
  /** @type {Choice} */
  const choice = sources.value ? { source: sources.value } : { endpoint: endpoint.value.trim() };
  browse(undefined);
  fill($("#server"), h("p", { class: "muted" }, choice.endpoint === "" ? "Choose a server." : "Asking…"));
  if (choice.endpoint === "" || !hasTree()) return;
  try {
    const server = await post("connections/discover", choice);
    if (turn !== latest) return;
    showServer(server, choice);
    browse(choice);
  } catch (error) {
    if (turn === latest) fill($("#server"), h("p", { class: "notice high", role: "alert" }, messageOf(error)));
  }
}

/**
 * @param {Server} server
 * @param {Choice} choice
 */
function showServer(server, choice) {
  const offers = Object.entries(SECURITY).flatMap(([security, label]) => {
    const policies = server.endpoints.filter((e) => e.security === security).map((e) => e.policy);
    return policies.length ? [h("dt", null, label), h("dd", null, security === "none" ? "Offered" : [...new Set(policies)].join(", "))] : [];
  });
  const logins = new Set(server.endpoints.flatMap((e) => e.logins));
  const { certificate, approval = "" } = server;
  fill($("#server"),
    h("dl", { class: "facts" }, h("dt", null, "Name"), h("dd", null, server.name), offers, h("dt", null, "Logins"), h("dd", null, [...logins].join(", "))),
    certificate && [
      h("div", { class: "row spread" }, h("h3", null, "Its certificate"), h("span", { class: `chip ${APPROVAL[approval][0]}` }, APPROVAL[approval][1])),
      certificateFacts(certificate),
      approval !== "approved" && h("div", null, h("button", { id: "approve", type: "button", class: "primary", onclick: () => approve(server, certificate, choice) }, "Approve…")),
    ]);
}

/**
 * @param {Server} server
 * @param {Certificate} certificate
 * @param {Choice} choice
 */
async function approve(server, certificate, choice) {
  const changed = server.approval === "changed";
  const done = await confirm({
    title: `Approve the certificate of ${server.endpoint}?`,
    body: [
      changed && h("p", { class: "notice high" }, "Another certificate was approved for this server. If nobody renewed it, another machine may be answering in its place."),
      h("p", null, "Compare the thumbprint with the one in the PLC's own tool. Rotifer will send its login and its set-points to whoever holds this certificate."),
      certificateFacts(certificate),
    ],
    confirm: "Approve",
    danger: changed,
    action: () => post("connections/approve", { ...choice, fingerprint: certificate.fingerprint }),
  });
  if (!done) return;
  toast("Approved. The link connects by itself.");
  await refresh();
}

/** @param {string} server host and port */
async function withdraw(server) {
  const done = await confirm({
    title: `Withdraw the approval of ${server}?`,
    body: "Its link ends within seconds: its tags turn bad, and the PLC falls back to its own set-points.",
    confirm: "Withdraw",
    danger: true,
    action: () => post("connections/withdraw", { endpoint: `opc.tcp://${server}` }),
  });
  if (done) await refresh();
}

async function showTrust() {
  /** @type {{own: Certificate, approvals: {server: string, by: string, time: string}[]}} */
  const { own, approvals } = await get("connections");
  fill($("#own"), certificateFacts(own));
  fill($("#approvals"), approvals.length === 0 && h("p", { class: "muted" }, "None yet."), approvals.map(({ server, by, time }) =>
    h("div", { class: "row" },
      h("span", { class: "grow" }, h("code", null, server), h("br"), h("span", { class: "help" }, `${by}, ${date(time)}`)),
      h("button", { type: "button", class: "small", "aria-label": `Withdraw ${server}`, onclick: () => withdraw(server) }, "Withdraw…"))));
}

const refresh = () => Promise.all([showTrust().catch(toastError), connect()]);

async function checkTags() {
  const MOST_ROWS = 500;
  /** @type {{source: string, problem?: string, notes?: string[], tags?: TagVerdict[]}} */
  const { source, problem, notes = [], tags = [] } = await post("connections/check", { source: sources.value }, { timeout: 300_000 });
  const rank = (/** @type {TagVerdict} */ t) => (t.faults ? 0 : t.warnings ? 1 : 2);
  const faulty = tags.filter((t) => t.faults).length;
  const row = (/** @type {TagVerdict} */ t) => h("tr", null,
    h("th", { scope: "row", class: "nowrap" }, h("code", null, t.tag)), h("td", { class: "nowrap" }, t.value),
    h("td", null, h("span", { class: `chip ${["high", "medium", ""][rank(t)]}` }, ["Fault", "Warning", "OK"][rank(t)]), " ",
      [...t.faults ?? [], ...t.warnings ?? []].map(capital).join(". "),
      t.detail && h("div", { class: "help" }, capital(t.detail))));
  openDialog(`Tags of ${source}`, [
    h("p", { class: `notice ${problem || faulty ? "high" : "ok"}` }, problem ? capital(problem) : `${tags.length} checked just now, ${faulty || "none"} with a fault.`),
    ...notes.map((note) => h("p", { class: "notice" }, capital(note))),
    tags.length > 0 && h("div", { class: "table-wrap", tabindex: 0, role: "group", "aria-label": "Tags" }, h("table", null,
      tags.length > MOST_ROWS && h("caption", null, `The first ${MOST_ROWS}, faults first`),
      h("thead", null, h("tr", null, ["Tag", "Value", "Result"].map((name) => h("th", { scope: "col" }, name)))),
      h("tbody", null, tags.sort((a, b) => rank(a) - rank(b)).slice(0, MOST_ROWS).map(row)))),
  ], { large: true });
}

function showChoice() {
  $("#other").hidden = sources.value !== "";
  checkButton.hidden = sources.value === "";
  $("#opcua").hidden = $("#connect").hidden = !hasTree();
  $("#no-tree").hidden = hasTree();
}

checkButton.addEventListener("click", async () => {
  checkButton.disabled = true;
  await checkTags().catch(toastError);
  checkButton.disabled = false;
});
sources.addEventListener("change", () => {
  showChoice();
  connect();
});
$("#choose").addEventListener("submit", (event) => {
  event.preventDefault();
  connect();
});

const asked = new URLSearchParams(location.search).get("source");
if ([...sources.options].some((option) => option.value === asked)) sources.value = asked ?? "";
showChoice();
refresh();
