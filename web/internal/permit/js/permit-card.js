// The overview's word on the permit.
import { $, setText } from "/static/js/dom.js";
import { followMonth } from "./permit-month.js";

const card = $("#permit-card");
followMonth("", ({ verdict }) => {
  setText(card, verdict);
  card.removeAttribute("aria-busy");
});
