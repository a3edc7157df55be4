// The dialogs that change an account. Each calls done when it has.
/** @import {Account, Entry} from "./types.js" */
/** @typedef {() => Promise<unknown>} Done */
import { call, get, path, Problem, state } from "./api.js";
import { div, el, fill } from "./dom.js";
import { amountInput, ask, field, form, input, modal, select } from "./form.js";
import { amountOf, count, dotted, duration, money } from "./format.js";
import { button, toast } from "./parts.js";

/** @param {string} [current] */
const planField = (current) => field("Plan", select("plan", state.catalog.plans.map((p) => [p, p]), current));

/** @param {string} kind @param {string} typed */
const identity = (kind, typed) => (typed ? [`${kind}:${typed.replace(/[\s().-]/g, "")}`] : []);

export function createAccount() {
  ask("Add a subscriber", [
    field("Account id", input("id", { required: true }), "Your own reference. It cannot be changed."),
    field("Name", input("name")), planField(),
    field("IMSI", input("imsi", { inputmode: "numeric" })),
    field("Phone number", input("msisdn", { type: "tel" }), "With its country code."),
  ], "Add", async ({ id, name, plan, imsi, msisdn }) => {
    if (await get(path`/v1/accounts/${id}`).then(() => true, (error) => error.status !== 404 && Promise.reject(error))) {
      throw new Problem(`account “${id}” exists already`, 409);
    }
    await call("PUT", path`/v1/accounts/${id}`, { name, plan, identities: [...identity("imsi", imsi), ...identity("msisdn", msisdn)] });
    location.hash = path`#/accounts/${id}`;
  });
}

/** @param {Account} a @param {object} change @param {Done} done */
const patch = (a, change, done) => call("PATCH", path`/v1/accounts/${a.id}`, change).then(done);

/** @param {Account} a @param {Done} done */
export function editAccount(a, done) {
  ask("Edit the account", [
    field("Name", input("name", { value: a.name })), planField(a.plan),
    field("Credit limit", amountInput("limit", { value: a.credit_limit }), "How far the balance may fall below zero."),
    field("Status", select("status", [["active", "Active"], ["barred", "Barred: no service"], ["closed", "Closed: no service, and its SIMs are freed"]], a.status)),
  ], "Save", ({ name, plan, limit, status }) => patch(a, { name, plan, status, credit_limit: amountOf(limit) }, done));
}

/** @param {Account} a @param {Done} done */
export function addIdentity(a, done) {
  ask("Add a SIM or number", [
    field("Kind", select("kind", [["imsi", "IMSI"], ["msisdn", "Phone number"]])), field("Number", input("number", { required: true, inputmode: "tel" })),
  ], "Add", ({ kind, number }) => patch(a, { add_identities: identity(kind, number) }, done));
}

/** @param {Account} a @param {string} old @param {Done} done */
export function replaceIdentity(a, old, done) {
  const [kind] = old.split(":");
  ask(kind === "imsi" ? "Swap the SIM" : "Change the number",
    field(`Replace ${old} with`, input("number", { inputmode: "tel" }), "Leave it empty only to remove the old one. A SIM that is removed loses its sessions."),
    "Replace", ({ number }) => patch(a, { remove_identities: [old], add_identities: identity(kind, number) }, done));
}

/** @param {Account} a @param {string} kind @param {object} body @param {string} key @param {Done} done */
async function pay(a, kind, body, key, done) {
  /** @type {Entry} */
  const entry = await call("POST", path`/v1/accounts/${a.id}/${kind}`, body, key);
  toast(`Done. The balance is ${money(entry.balance)}.`);
  await done();
}

/** An amount, with buttons for the usual ones. */
export function topUpFields() {
  const amount = amountInput("amount");
  return [field(`Amount in ${state.catalog.currency}`, amount), div("quick", ["5", "10", "20", "50"].map((n) => button(money(n, 0), () => (amount.value = n)))),
    field("Note", input("note", { placeholder: "Optional" }))];
}

/** @param {Account} a @param {Done} done */
export function topUp(a, done) {
  ask(`Top up ${a.name || a.id}`, topUpFields(), "Top up", ({ amount, note }, key) => pay(a, "topups", { amount: amountOf(amount), note }, key, done));
}

/** @param {Account} a @param {Done} done */
export function adjust(a, done) {
  ask("Adjust the balance", [
    field("Direction", select("sign", [["", "Give money"], ["-", "Take money away"]])),
    field(`Amount in ${state.catalog.currency}`, amountInput("amount")), field("Reason", input("reason", { required: true }), "The ledger keeps it, with your token's name."),
  ], "Adjust", ({ sign, amount, reason }, key) => pay(a, "adjustments", { amount: sign + amountOf(amount), reason }, key, done));
}

/** @param {Account} a @param {Done} done */
export function buyBundle(a, done) {
  ask("Buy a bundle", field("Bundle", select("bundle", state.catalog.bundles.map((b) => [b.name, dotted(b.name, b.size, duration(b.valid_seconds), money(b.price))])),
    `${money(a.available)} is available.`), "Buy", ({ bundle }, key) => pay(a, "bundles", { bundle }, key, done));
}

/** @typedef {{created: number, updated: number, unchanged: number, credited: string, balances_kept: number, identities_removed: number, notes: string[]}} Imported */

/** @param {Imported} r */
const summary = (r) => [
  `${count(r.created)} new, ${count(r.updated)} changed, ${count(r.unchanged)} unchanged.`, `Opening balances: ${money(r.credited)}.`,
  r.balances_kept > 0 && `Accounts that keep their balance, because they have a ledger: ${count(r.balances_kept)}.`,
  r.identities_removed > 0 && `SIMs and numbers replaced: ${count(r.identities_removed)}.`, ...r.notes.map((note) => `Note: ${note}.`),
].map((line) => line && el("p", {}, line));

/** Checks a file first, and imports it only when the user has seen what it would do. @param {Done} done */
export function importAccounts(done) {
  const file = input("file", { type: "file", accept: ".csv,.tsv,.txt", required: true });
  const fields = [
    field("CSV file", file, "Columns: id, plan, imsi, msisdn, balance. Importing twice does not credit twice."),
    field("Decimal mark", select("decimal", [["", "As the file shows"], ["point", "Point: 1,234.50"], ["comma", "Comma: 1.234,50"]])),
    field("Country code", input("country", { inputmode: "numeric", placeholder: "Only for numbers that start with one zero" })),
    field("Encoding", input("encoding", { placeholder: "Only if not Unicode, such as windows-1251" })),
  ];
  modal("Import subscribers", (close) => {
    const step = div("step");
    fill(step, form(fields, "Check the file", async ({ decimal, country, encoding }) => {
      const [url, body] = [path`/v1/import/accounts?decimal=${decimal}&country_code=${country}&encoding=${encoding}`, file.files?.[0]];
      const commit = () => call("POST", url, body).then(done).then(close).then(() => toast("The file has been imported."));
      fill(step, form(summary(await call("POST", `${url}&dry_run=true`, body)), "Import", commit, button("Cancel", close)));
    }, button("Cancel", close)));
    return step;
  });
}
