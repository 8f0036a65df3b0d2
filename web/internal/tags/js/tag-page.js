// A tag's own page, where an operator can write one that no controller owns.
import { poll, put } from "/static/js/api.js";
import { confirm, toast } from "/static/js/dialog.js";
import { $, $$, h } from "/static/js/dom.js";
import { parseNumber, plain, shown } from "/static/js/format.js";
import { isLive, watch } from "/static/js/link.js";
import { showFacts } from "/static/js/tag-dialog.js";
import { reading } from "/static/js/values.js";

const facts = $("#tag-facts");
const tag = facts.dataset.name ?? "";
showFacts(facts, tag);

/** @type {{sample: import("/static/js/link.js").Sample, def: import("/static/js/link.js").Def} | undefined} */
let present;
watch(tag, (sample, def) => (present = { sample, def }));

const [write] = /** @type {HTMLButtonElement[]} */ ($$("#tag-write"));
if (write) {
  poll(`tags/${encodeURIComponent(tag)}`, ({ refusal }) => {
    write.disabled = Boolean(refusal);
    Object.assign($("#tag-refusal"), { hidden: !refusal, textContent: `It cannot be written, because ${refusal}.` });
  });
}

write?.addEventListener("click", async () => {
  if (!present) return;
  const { sample, def } = present, unit = shown(def.unit), now = reading(sample, def);
  const input = def.states
    ? h("select", null, def.states.map((state, i) => h("option", { value: i, selected: i === sample.value }, state)))
    : h("input", { inputmode: "decimal", required: true, autocomplete: "off" });
  const done = await confirm({
    title: `Write to ${def.description || tag}?`,
    body: [
      h("p", null, `It is ${now.text} ${now.unit}`.trim(), ". The new value goes to the PLC at once."),
      h("label", { class: "field" }, h("span", null, "New value"), h("span", { class: "with-unit" }, input, unit.label),
        def.range && h("small", null, `${plain(unit.to(def.range[0]))} to ${plain(unit.to(def.range[1]))} ${unit.label}`)),
    ],
    reason: "optional",
    confirm: "Write",
    action(reason) {
      const value = parseNumber(input.value);
      if (Number.isNaN(value)) throw new Error("Type a number, with a point for decimals and no separators.");
      if (!isLive()) throw new Error("This page is not live, so nothing was sent.");
      return put(`tags/${encodeURIComponent(tag)}`, { value: unit.from(value), expect: sample.value ?? undefined, reason });
    },
  });
  if (done) toast("The PLC has taken the value.");
});
