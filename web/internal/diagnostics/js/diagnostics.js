// The health of the links, the controllers, the historian and the disk.
import { poll } from "/static/js/api.js";
import { can } from "/static/js/boot.js";
import { $, facts, h, redraw } from "/static/js/dom.js";
import { capital, date, dateTime, duration, number, time } from "/static/js/format.js";
import { tagLink } from "/static/js/table.js";

/** @import { Child } from "/static/js/dom.js" */
/**
 * @typedef {object} Link
 * @property {string} source
 * @property {string} endpoint
 * @property {boolean} connected
 * @property {string} since
 * @property {string} [problem]
 * @property {boolean} unapproved
 * @property {string} security
 * @property {string} [policy]
 * @property {{not_after: string}} [certificate]
 * @property {number} tags
 * @property {number} missing_tags
 * @property {{tag: string, reason: string}[]} [missing]
 * @property {string[]} [notices]
 * @property {boolean} has_clock
 * @property {number} clock_offset_s
 * @property {number} round_trip_s
 * @property {number} publishing_interval_s
 * @property {number} poll_time_s
 * @property {number} samples
 * @property {number} gaps
 * @property {number} losses
 */

/** @type {Record<string, string>} */
const SECURITY = { encrypt: "Signed and encrypted", sign: "Signed, not encrypted", none: "None" };
/** @type {Record<string, string>} */
const ENGINES = { embedded: "Embedded", timescaledb: "TimescaleDB", postgresql: "PostgreSQL" };

/** @param {Record<string, Child>} entries those without a value are left out */
const factList = (entries) => h("dl", { class: "facts" }, facts(Object.entries(entries)));

/** @type {(tone: string, text: string | undefined) => Child} */
const notice = (tone, text) => text && h("p", { class: `notice ${tone}` }, capital(text));

/** @param {number} value */
const count = (value) => number(value, 0);

/** @param {number} seconds */
const span = (seconds) => (seconds < 1 ? `${number(seconds * 1000, seconds < 0.001 ? 2 : seconds < 0.01 ? 1 : 0)} ms` : duration(seconds * 1000));

/** @param {number} bytes */
function size(bytes) {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  return `${number(bytes / 1000 ** power, power ? 1 : 0)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

/** @param {number} offset in seconds */
function clock(offset) {
  return offset === 0 ? "In step" : `${span(Math.abs(offset))} ${offset > 0 ? "ahead" : "behind"}; its time stamps are corrected`;
}

/**
 * The parts are redrawn apart, so that changing counts do not take the focus from a link.
 * @param {Element} card
 * @param {Link} link
 */
function showLink(card, link) {
  const [head, problems, figures] = card.children;
  const { source, connected, problem, unapproved, notices = [], missing = [], missing_tags: missingTags } = link;
  redraw(head, [connected, !problem], () => [
    h("h2", null, `Link to ${source}`),
    h("span", { class: `chip ${connected ? "" : problem ? "high" : "info"}` }, connected ? "Connected" : problem ? "No link" : "Connecting"),
    can("administer") && h("a", { class: "button small", href: `/connections?source=${encodeURIComponent(source)}` }, /^opc\.tcp:/i.test(link.endpoint) ? "Browse" : "Check"),
  ]);
  problems.toggleAttribute("hidden", !problem && !missingTags && !notices.length);
  redraw(problems, [problem, notices, missing, missingTags], () => [
    notice("high", problem),
    unapproved && !can("administer") && h("p", { class: "muted" }, "Only an admin can approve a certificate."),
    ...notices.map((text) => notice("low", text)),
    ...missing.map(({ tag, reason }) => h("p", { class: "notice medium" }, tagLink(tag), `: ${reason}`)),
    missingTags > missing.length && h("p", { class: "muted" }, `and ${count(missingTags - missing.length)} more`),
  ]);
  redraw(figures, link, () => factList({
    Endpoint: h("code", null, link.endpoint),
    Since: dateTime(link.since, true),
    Security: link.security && SECURITY[link.security] + (link.certificate ? `, ${link.policy}` : ""),
    Certificate: link.certificate && `Valid until ${date(link.certificate.not_after)}`,
    Tags: count(link.tags) + (missingTags ? `, ${count(missingTags)} without a usable address` : ""),
    "PLC clock": connected && link.has_clock && clock(link.clock_offset_s),
    "Round trip": connected && span(link.round_trip_s),
    Subscription: connected && link.publishing_interval_s > 0 && `Every ${span(link.publishing_interval_s)}`,
    "Last poll took": connected && link.poll_time_s > 0 && span(link.poll_time_s),
    "Values received": count(link.samples),
    "Gaps from lost samples": link.gaps > 0 && count(link.gaps),
    "Times lost": count(link.losses),
  }));
}

/** @param {any} history */
function historyFacts(history) {
  const lost = (/** @type {number} */ n) => n > 0 && h("span", { class: "chip high" }, count(n));
  return [
    notice("high", history.rival), notice("high", history.disk_error), notice("medium", history.database_error), notice("info", history.notice),
    factList({
      Engine: ENGINES[history.engine],
      "In the spool": size(history.spool_bytes),
      "Not yet in the database": history.engine !== "embedded" && span(history.backlog_ns / 1e9),
      "In the data folder": size(history.store_bytes),
      "Clock behind history": history.clock_behind_ns > 0 && span(history.clock_behind_ns / 1e9),
      "Samples recorded": count(history.accepted),
      "Samples dropped": lost(history.dropped) || "0",
      "Refused by the database": lost(history.rejected),
      "Damaged stretches": lost(history.damaged),
    }),
  ];
}

poll("diagnostics", (state) => {
  /** @type {{links: Link[], failing_writes: {tag: string, problem: string, since: string}[], controllers: any[]}} */
  const { links, failing_writes: failing, controllers } = state;
  const cards = $("#links");
  redraw(cards, links.map((link) => link.source), () => links.map(() => h("section", { class: "card" }, h("header"), h("div", { class: "stack" }), h("div"))));
  links.forEach((link, i) => showLink(cards.children[i], link));

  redraw($("#history"), state.history, () => historyFacts(state.history));
  redraw($("#writes"), [state.writes, failing], () => [
    ...failing.map(({ tag, problem, since }) => h("p", { class: "notice high" }, tagLink(tag), `, since ${time(since)}: ${problem}`)),
    factList({ "Confirmed by read-back": count(state.writes.confirmed), Failed: count(state.writes.failed) }),
  ]);
  redraw($("#process"), state.uptime_s, () => factList({
    Version: state.version,
    "Running for": duration(state.uptime_s * 1000),
    Memory: size(state.memory_bytes),
    "Free on the disk": state.disk_free_bytes === null ? "Unknown" : size(state.disk_free_bytes),
  }));
  $("#scans").hidden = controllers.length === 0;
  redraw($("#controllers"), controllers, () => controllers.map((c) => h("tr", null,
    h("th", { scope: "row" }, h("a", { href: `/controllers/${encodeURIComponent(c.name)}` }, c.title)), h("td", null, h("span", { class: `chip ${c.mode}` }, capital(c.mode))),
    h("td", null, span(c.period_s)), h("td", null, c.stepped && span(c.step_time_s)), h("td", null, c.stepped ? time(c.stepped, true) : "Not yet"))));
}, { every: 2000, element: $("#diagnostics") });
