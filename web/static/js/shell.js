// The frame around every page: clock, link notice, navigation and preferences.
import { boot } from "./boot.js";
import { $, $$, fill, h, icon, setText } from "./dom.js";
import { reloadKeepingDrafts } from "./drafts.js";
import "./focus.js";
import { WEEKDAYS, date, time, wall } from "./format.js";
import { now, onLink, speed, topic } from "./link.js";
import { openSearch } from "./search.js";
import "./spark.js";

if (document.querySelector("[data-trend]")) import("./trend.js");
if (document.querySelector("[data-faceplate]")) import("./faceplate.js");

// Any value opens its trend, quality and source without leaving the page.
document.addEventListener("click", async (event) => {
  if (!(event.target instanceof Element) || event.ctrlKey || event.metaKey || event.shiftKey || event.target.closest("dialog")) return;
  const link = event.target.closest("a[href^='/tags/']");
  const value = link ? [link, ...link.children].find((part) => part.matches(".value[data-tag]")) : event.target.closest(".drawing [data-tag]");
  if (!value) return;
  event.preventDefault();
  (await import("./tag-dialog.js")).openTag(value.getAttribute("data-tag") ?? "");
});

$("#search-open").addEventListener("click", openSearch);
document.addEventListener("keydown", (event) => {
  const typing = event.target instanceof Element && event.target.closest("input, textarea, select");
  const wanted = event.key === "k" ? event.ctrlKey || event.metaKey : event.key === "/" && !typing;
  if (!wanted || document.querySelector("dialog[open]")) return;
  event.preventDefault();
  openSearch();
});

function showClock() {
  const at = now();
  setText($("#clock-time"), time(at, true));
  setText($("#clock-date"), `${WEEKDAYS[wall(at).getUTCDay()]} ${date(at)}${speed() === 1 ? "" : ` · ×${speed()}`}`);
}
showClock();
setInterval(showClock, 500);

onLink((state) => {
  setText($("#link-state"), { connecting: "Connecting", live: "Live", lost: "Not live", expired: "Logged out" }[state]);
  const notice = $("#link-notice");
  if (state === "live" || state === "connecting") return fill(notice);
  const login = `/login?next=${encodeURIComponent(location.pathname + location.search)}`;
  fill(notice, icon("warning"),
    h("strong", null, state === "lost" ? "No connection to the server." : "Your login has ended."),
    h("span", null, `Values and alarms are not live: they are as of ${time(now(), true)}.`),
    state === "lost" ? h("span", null, "Reconnecting…") : h("a", { href: login }, "Log in again"));
});

// The page may be live while the server hears nothing from the plant, and that alarm may be shelved.
topic("lost-links", (/** @type {{source: string, failed: boolean}[]} */ lost) => {
  const chip = $("#plc-state"), failed = lost.filter((link) => link.failed), named = failed.length > 0 ? failed : lost;
  chip.hidden = lost.length === 0;
  chip.classList.toggle("high", failed.length > 0);
  fill(chip, failed.length > 0 ? "No link" : "Connecting", h("span", null, `to ${named.length === 1 ? named[0].source : `${named.length} sources`}`));
});

const rail = $("#rail"), railButton = $("#rail-open");
/** @param {boolean} open */
function showRail(open) {
  rail.classList.toggle("open", open);
  railButton.setAttribute("aria-expanded", String(open));
  if (open) $("a", rail).focus();
}
document.addEventListener("click", ({ target }) => {
  if (target instanceof Node && !rail.contains(target)) showRail(railButton.contains(target) && !rail.classList.contains("open"));
});
rail.addEventListener("keydown", ({ key }) => {
  if (key !== "Escape") return;
  showRail(false);
  railButton.focus();
});

// Preferences belong to the screen, not the person: a wall display stays dark whoever logs in.
for (const button of $$("[data-preference]")) {
  button.addEventListener("click", () => {
    const { preference, choice = "" } = button.dataset;
    document.cookie = `rotifer_${preference}=${choice}; Path=/; Max-Age=31536000; SameSite=Lax`;
    for (const other of $$(`[data-preference="${preference}"]`)) other.setAttribute("aria-pressed", String(other === button));
    if (preference === "theme") {
      document.documentElement.dataset.theme = choice;
      document.dispatchEvent(new Event("themechange"));
    } else if (choice !== boot.units) {
      const address = new URL(location.href);
      address.searchParams.delete("units"); // it would overrule the choice
      history.replaceState(null, "", address);
      reloadKeepingDrafts();
    }
  });
}
