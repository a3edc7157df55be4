/** @import {Column} from "./parts.js" */
/** @import {Account, Entry, Holding, Page, Session, Usage, Visit} from "./types.js" */
/** @import {Done} from "./account_forms.js" */
import { addIdentity, adjust, buyBundle, editAccount, replaceIdentity, topUp } from "./account_forms.js";
import { call, get, isAdmin, path, state } from "./api.js";
import { div, el, fill } from "./dom.js";
import { day, dotted, groupName, identityText, label, moment, money, quantity, units } from "./format.js";
import { badge, button, card, empty, figure, heading, meter, pagedTable, stack, toast, watch } from "./parts.js";
import { showStatement } from "./reports.js";
import { sessionPanel } from "./session_panel.js";

/** How many sessions and identities the page shows. A fleet has thousands. */
const shown = 12;

/** @param {Visit} visit */
export default async function account({ root, argument, signal }) {
  const [top, live, side, history] = [div("page"), div("column"), div("column"), div("column")];
  const url = path`/v1/accounts/${argument}`;
  /** @returns {Promise<[Account, Page<Session>]>} */
  const load = () => Promise.all([get(url), get(`${url}/sessions?limit=${shown}`)]);
  const done = () => refresh();
  let kind = "ledger";
  async function drawHistory() {
    const listing = kind === "ledger"
      ? await pagedTable(`${url}/ledger?limit=10`, ledgerColumns, "No money has moved yet.")
      : await pagedTable(`${url}/usage?limit=10`, usageColumns, "There are no usage records yet.");
    fill(history, card("History", div("tabs", ["ledger", "usage"].map((name) =>
      el("button", { "aria-current": name === kind && "true", click: () => ((kind = name), drawHistory().catch((error) => toast(error.message, "bad"))) }, label(name)))), listing));
  }
  const refresh = await watch(signal, load, ([a, sessions]) => {
    fill(top, header(a, done), figures(a));
    fill(live, sessionsCard(a, sessions, done));
    fill(side, bundlesCard(a, done), identitiesCard(a, done));
    return history.querySelector("[data-extended=true]") ?? drawHistory(); // older pages that are being read stay put
  });
  fill(root, top, div("split", div("column", live, history), side));
}

/** @param {Account} a @param {Done} done */
function header(a, done) {
  return heading(a.name || a.id, [badge(a.status), dotted(a.name && a.id, `Plan ${a.plan}`, `Since ${day(a.created)}`)],
    button("Statement", () => showStatement(a.id)),
    isAdmin() && [button("Edit", () => editAccount(a, done)), button("Adjust", () => adjust(a, done)), button("Top up", () => topUp(a, done), "primary")]);
}

/** @param {Account} a */
function figures(a) {
  const postpaid = Number(a.credit_limit) > 0;
  return div("figures",
    figure("Balance", money(a.balance), "Includes what is reserved"),
    figure("Reserved", money(a.reserved), "Held for live grants"),
    figure("Available", money(a.available), "Free to spend"),
    figure("Credit limit", money(a.credit_limit), postpaid ? "Postpaid" : "Prepaid"));
}

/** @param {Account} a @param {Page<Session>} sessions @param {Done} done */
function sessionsCard(a, { items, next }, done) {
  return card("Live sessions", next && el("a", { href: path`#/sessions?account=${a.id}` }, `All ${a.sessions}`),
    items.length > 0 ? items.map((s) => sessionPanel(s, done)) : empty("The subscriber is not online."));
}

/** @param {Account} a @param {Done} done */
function bundlesCard(a, done) {
  /** @param {Holding} h */
  const stopRenewal = (h) => button("Stop renewing", () => call("PATCH", path`/v1/accounts/${a.id}/bundles/${h.id}`, { renew: false }).then(done), "small");
  return card("Bundles", isAdmin() && state.catalog.bundles.length > 0 && button("Buy", () => buyBundle(a, done), "small"),
    a.bundles.length === 0 && empty("No bundles."),
    a.bundles.map((h) => {
      const left = `${quantity(h.left, h.unit)} of ${quantity(h.size, h.unit)} left`;
      return div("item", div("line", el("strong", {}, h.bundle), left), meter(left, h.size, { teal: h.left - h.reserved, pale: h.reserved }),
        div("line note", `${h.renew ? "Renews" : "Expires"} ${day(h.expires)}`, h.renew && isAdmin() && stopRenewal(h)));
    }));
}

/** @param {Account} a @param {Done} done */
function identitiesCard(a, done) {
  return card("SIMs and numbers", isAdmin() && a.status !== "closed" && button("Add", () => addIdentity(a, done), "small"),
    a.identities.length === 0 && empty("None, so no gateway can find this account."),
    a.identities.slice(0, shown).map((id) => div("item line", el("span", { class: "digits" }, identityText(id)),
      isAdmin() && /^(imsi|msisdn):/.test(id) && button(id.startsWith("imsi") ? "Swap" : "Change", () => replaceIdentity(a, id, done), "small"))),
    a.identities.length > shown && div("item note", `and ${a.identities.length - shown} more`));
}

/** @param {Entry} e */
function details(e) {
  return dotted(e.bundle, e.rating_group !== undefined && groupName(e.rating_group), units(e.units), e.from_bundles && "from a bundle",
    e.unpaid && `${money(e.unpaid)} unpaid`, e.for && `for ${e.for}`, e.note, e.actor && `by ${e.actor}`);
}

/** @type {Column<Entry>[]} */
const ledgerColumns = [
  ["Time", (e) => moment(e.time), "time"],
  ["Entry", (e) => stack(label(e.kind), details(e))],
  ["Amount", (e) => (Number(e.amount) > 0 ? el("span", { class: "gain" }, `+${money(e.amount)}`) : money(e.amount)), "number"],
  ["Balance", (e) => money(e.balance), "number wide"],
];

/** @type {Column<Usage>[]} */
const usageColumns = [
  ["Ended", (u) => moment(u.end), "time"],
  ["Service", (u) => stack(groupName(u.rating_group), dotted(u.plmn, u.rat?.toUpperCase(), u.offline && "offline",
    u.cause === "refund" && "refunded", u.uncharged && "recorded only", u.sponsor && `paid by ${u.sponsor}`))],
  ["Used", (u) => units(u), "number"],
  ["Charged", (u) => money(u.charged), "number"],
];
