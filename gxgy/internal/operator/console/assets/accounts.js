/** @import {Column} from "./parts.js" */
/** @import {Account, Visit} from "./types.js" */
import { createAccount, importAccounts } from "./account_forms.js";
import { isAdmin, path } from "./api.js";
import { div, el, fill } from "./dom.js";
import { identityText, money } from "./format.js";
import { accountLink, badge, button, heading, pagedTable, stack, tabs } from "./parts.js";

/** @param {Account} a */
function numbers({ identities }) {
  const [first, ...rest] = identities.toSorted().reverse().map(identityText); // a phone number before an IMSI
  return stack(first, rest.length > 1 ? `and ${rest.length} more` : rest[0]);
}

/** @type {Column<Account>[]} */
const columns = [
  ["Subscriber", (a) => stack(accountLink(a.id, a.name || a.id), a.name && a.id)],
  ["Numbers", numbers, "wide"],
  ["Plan", (a) => a.plan, "wide"],
  ["Status", (a) => (a.status !== "active" ? badge(a.status) : a.sessions > 0 ? badge("live", "Online") : badge("offline"))],
  ["Balance", (a) => money(a.balance), "number"],
];

/** @param {Visit} visit */
export default async function accounts({ root, query }) {
  const [q, status] = [query.get("q") ?? "", query.get("status") ?? ""];
  const none = q || status ? "No subscriber matches." : "There are no subscribers yet. Add one, or import a spreadsheet.";
  const draw = async () => fill(root,
    heading("Subscribers", q && `Matching “${q}”`,
      el("a", { class: "button", href: "/v1/export/accounts?full=true" }, "Export"),
      isAdmin() && [button("Import", () => importAccounts(draw)), button("Add subscriber", createAccount, "primary")]),
    tabs(status, [["", "All"], ["active", "Active"], ["barred", "Barred"], ["closed", "Closed"]], (value) => path`#/accounts?q=${q}&status=${value}`),
    div("card", await pagedTable(path`/v1/accounts?limit=25&q=${q}&status=${status}`, columns, none)));
  await draw();
}
