// A report: opens a figure's inputs, and signs the report off.
import { post } from "/static/js/api.js";
import { confirm, openDialog } from "/static/js/dialog.js";
import { $$, h } from "/static/js/dom.js";
import { HOUR } from "/static/js/format.js";

/** @param {HTMLElement} figure */
function openInputs(figure) {
  const cell = figure.closest("td"), row = figure.closest("tr");
  if (!cell || !row) return;
  const { label, unit, tags } = $$("#days thead th")[cell.cellIndex].dataset;
  const span = Number(row.dataset.hours) * HOUR;
  const to = new Date(Date.parse(row.dataset.start ?? "") + span).toISOString();
  openDialog(`${label} on ${row.dataset.date}`, [
    figure.textContent !== "–" && h("p", { class: "lead" }, `${figure.textContent} ${unit}`),
    ...(figure.dataset.basis ?? "").split("\n").map((line) => h("p", null, line)),
    tags ? h("p", null, h("a", { href: `/trends?${new URLSearchParams({ tags, span: String(span / 1000), to })}` }, "Show that day's readings")) : null,
  ]);
}

document.getElementById("days")?.addEventListener("click", ({ target }) => {
  if (target instanceof HTMLButtonElement) openInputs(target);
});

for (const row of $$("[data-lines]")) {
  row.addEventListener("click", () => {
    const lines = (row.dataset.lines ?? "").split("\n");
    openDialog(row.textContent ?? "", h("ul", { class: "report-lines" }, lines.map((line) => h("li", null, line))), { large: true });
  });
}

const signOff = document.getElementById("sign-off");
signOff?.addEventListener("click", () => {
  const { url = "", period, digest, certification } = signOff.dataset, supersedes = Number(signOff.dataset.supersedes);
  confirm({
    title: supersedes ? "Sign off this report again?" : "Sign off this report?",
    body: `A copy for ${period} is frozen under your name. Later lab results and corrections will not change it.${supersedes ? ` It supersedes copy ${supersedes}, which is kept and marked so.` : ""}`,
    extras: [certification && h("p", { class: "notice" }, certification)],
    reason: supersedes ? "required" : "optional",
    confirm: "Sign off",
    action: async (comment) => {
      await post(url, { digest, comment, supersedes });
      const frozen = new URL(location.href);
      frozen.searchParams.delete("live");
      location.replace(frozen);
    },
  });
});
