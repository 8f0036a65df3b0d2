// The admin's page of users, tokens and sessions.
import { patch, poll, post } from "/static/js/api.js";
import { confirm, field as labelled, openDialog, toast } from "/static/js/dialog.js";
import { $, h, redraw } from "/static/js/dom.js";
import { emptyRow } from "/static/js/table.js";
import { deleteWithReason, rowButton, sessionRows, timeCell } from "./sessions.js";

/** @import { Credential } from "./sessions.js" */
/** @typedef {{name: string, role: string, email: string, disabled: boolean, revision: number, last_login?: string}} User */

/**
 * Keeps the table whose body has this ID current from the API path of the same name.
 * @param {string} id
 * @param {(data: any) => HTMLElement[]} rows
 */
function table(id, rows) {
  const body = $(`#${id}`);
  return poll(id, (data) => redraw(body, data, () => rows(data)), { every: 5000, element: body });
}

const tables = [
  table("users", ({ users }) => (users.length ? users.map(userRow) : [emptyRow(5, "No users yet.")])),
  table("tokens", ({ tokens }) => (tokens.length ? tokens.map(tokenRow) : [emptyRow(6, "No tokens. A script needs one to use the API.")])),
  table("sessions", ({ sessions, current }) => sessionRows(sessions, current, "sessions", refresh)),
];

function refresh() {
  for (const each of tables) each.refresh();
}

/**
 * @param {Parameters<typeof confirm>[0]} dialog
 * @param {string} outcome
 */
async function ask(dialog, outcome) {
  if (await confirm(dialog)) toast(outcome);
  refresh();
}

/**
 * @typedef {object} Field
 * @property {Element} element
 * @property {HTMLInputElement} input
 */

/**
 * @param {string} label
 * @param {string} help
 * @param {Record<string, string | number | boolean>} attributes
 * @returns {Field}
 */
function field(label, help, attributes) {
  const input = h("input", { autocomplete: "off", ...attributes });
  return { input, element: labelled(label, input, help) };
}

/**
 * A field that the server has worded.
 * @param {"role" | "password"} name
 * @param {string} value
 * @returns {Field}
 */
function prepared(name, value) {
  const { content } = /** @type {HTMLTemplateElement} */ ($(`#${name}-field`));
  const element = document.importNode($("label", content), true);
  const input = /** @type {HTMLInputElement} */ ($(`[name=${name}]`, element));
  input.value = value;
  return { input, element };
}

/** @param {string} value */
const emailField = (value) => field("E-mail (optional)", "Alarms that are routed to the role go here.", { name: "email", type: "email", value });

/** @param {User} user */
const userPath = (user) => `users/${encodeURIComponent(user.name)}`;

/** @param {User} user */
function userRow(user) {
  return h("tr", null,
    h("th", { scope: "row", class: "prose" }, user.name, " ", user.disabled && h("span", { class: "chip" }, "disabled")),
    h("td", null, user.role),
    h("td", { class: "prose" }, user.email),
    timeCell("Last login", user.last_login),
    h("td", null, h("div", { class: "row" },
      rowButton("Edit", user.name, () => editUser(user)),
      rowButton("Set password", user.name, () => setPassword(user)),
      rowButton(user.disabled ? "Enable" : "Disable", user.name, () => switchUser(user)),
      rowButton("Remove", user.name, () => removeUser(user)))));
}

$("#add-user").addEventListener("click", () => {
  const name = field("Name", "Letters, digits and . _ - @", { name: "name", required: true, maxlength: 64 });
  const role = prepared("role", "operator"), email = emailField(""), password = prepared("password", "");
  ask({
    title: "Add a user", confirm: "Add", body: [name.element, role.element, email.element, password.element],
    action: () => post("users", { name: name.input.value.trim(), role: role.input.value, email: email.input.value, password: password.input.value }),
  }, "The user was added.");
});

/** @param {User} user */
function editUser(user) {
  const role = prepared("role", user.role), email = emailField(user.email);
  ask({
    title: `Edit ${user.name}`, confirm: "Save", reason: "optional",
    body: [role.element, email.element, h("p", { class: "muted" }, "A new role logs the user out.")],
    action: (reason) => patch(userPath(user), { revision: user.revision, role: role.input.value, email: email.input.value, reason }),
  }, `${user.name} was changed.`);
}

/** @param {User} user */
function setPassword(user) {
  const password = prepared("password", "");
  ask({
    title: `Set the password of ${user.name}`, confirm: "Set the password", reason: "optional",
    body: [password.element, h("p", { class: "muted" }, "This logs the user out, except on wall displays.")],
    action: (reason) => patch(userPath(user), { revision: user.revision, password: password.input.value, reason }),
  }, `${user.name} has a new password.`);
}

/** @param {User} user */
function switchUser(user) {
  const verb = user.disabled ? "Enable" : "Disable";
  ask({
    title: `${verb} ${user.name}?`, confirm: verb, reason: "optional", danger: !user.disabled,
    body: user.disabled ? "The user can log in again with their password." : "The user's sessions and wall displays end now.",
    action: (reason) => patch(userPath(user), { revision: user.revision, disabled: !user.disabled, reason }),
  }, `${user.name} was ${verb.toLowerCase()}d.`);
}

/** @param {User} user */
function removeUser(user) {
  ask({
    title: `Remove ${user.name}?`, confirm: "Remove", reason: "optional", danger: true,
    body: "The user's sessions and wall displays end now. The audit trail keeps the name.",
    action: (reason) => deleteWithReason(userPath(user), reason),
  }, `${user.name} was removed.`);
}

/** @param {Credential} token */
function tokenRow(token) {
  const revoke = () => ask({
    title: `Revoke ${token.name}?`, body: "Scripts that use this token stop working now.", confirm: "Revoke", reason: "optional", danger: true,
    action: (reason) => deleteWithReason(`tokens/${token.id}`, reason),
  }, `${token.name} was revoked.`);
  return h("tr", null,
    h("th", { scope: "row", class: "prose" }, token.name), h("td", null, token.role),
    timeCell("Created", token.created), timeCell("Last used", token.last_used), timeCell("Expires", token.expires),
    h("td", null, rowButton("Revoke", token.name, revoke)));
}

$("#add-token").addEventListener("click", async () => {
  const name = field("Name", "What it is for. The audit trail shows it.", { name: "name", required: true, maxlength: 64 });
  const role = prepared("role", "viewer");
  const days = field("Days until it expires", "Empty: never.", { name: "days", type: "number", min: 1, max: 36500 });
  let token = "";
  await confirm({
    title: "Create a token", confirm: "Create", body: [name.element, role.element, days.element],
    async action() {
      ({ token } = await post("tokens", { name: name.input.value.trim(), role: role.input.value, days: Number(days.input.value) }));
    },
  });
  if (!token) return;
  refresh();
  const secret = field("Token", "Copy it now: it cannot be shown again.", { name: "token", readonly: true, value: token, class: "secret" });
  openDialog("Your new token", secret.element);
  secret.input.focus();
  secret.input.select();
});
