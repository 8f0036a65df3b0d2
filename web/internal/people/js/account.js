// A person's own password and sessions.
import { poll, put } from "/static/js/api.js";
import { onSubmit, toast } from "/static/js/dialog.js";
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
  onSubmit(form, async () => {
    const { present, password, again } = Object.fromEntries(new FormData(form));
    if (password !== again) throw new Error("The two new passwords differ.");
    await put("account/password", { present, new: password });
    form.reset();
    toast("Your password was changed, and your other sessions have ended.");
    refresh();
  });
}
