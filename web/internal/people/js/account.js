// A person's own password and sessions.
import { messageOf, poll, put } from "/static/js/api.js";
import { toast } from "/static/js/dialog.js";
import { $, redraw } from "/static/js/dom.js";
import { sessionRows } from "./sessions.js";

const body = $("#sessions");
const account = poll("account", ({ sessions, id }) => redraw(body, sessions, () => sessionRows(sessions, id, "account/sessions", refresh)),
  { every: 5000, element: body });

function refresh() {
  account.refresh();
}

const form = document.querySelector("form#change-password");
if (form instanceof HTMLFormElement) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const { present, password, again } = Object.fromEntries(new FormData(form));
    const problem = $("#password-problem");
    problem.hidden = true;
    try {
      if (password !== again) throw new Error("The two new passwords differ.");
      await put("account/password", { present, new: password });
      form.reset();
      toast("Your password was changed, and your other sessions have ended.");
      refresh();
    } catch (error) {
      problem.textContent = messageOf(error);
      problem.hidden = false;
    }
  });
}
