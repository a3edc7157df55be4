// The shop counter: all that a top-up token can do.
/** @import {Entry, Visit} from "./types.js" */
import { topUpFields } from "./account_forms.js";
import { call, path } from "./api.js";
import { div, fill } from "./dom.js";
import { field, form, input } from "./form.js";
import { amountOf, moment, money } from "./format.js";
import { card, empty, heading, stack, table, toast } from "./parts.js";

const subscriberField = () =>
  field("Subscriber", input("subscriber", { required: true, "data-first": true }), "An account id, or a phone number that starts with + and its country code.");

/** A number is taken for one only by its plus, so that no one's id is mistaken for another's number. @param {string} typed */
const accountOf = (typed) => (/^\+[\d\s().-]+$/.test(typed) ? `msisdn:${typed.replace(/\D/g, "")}` : typed);

/** @param {Visit} visit */
export default async function topup({ root }) {
  /** @type {Entry[]} */
  const entries = [];
  const receipts = div("receipts", empty("What you top up here is listed until you leave the page."));
  /** @param {Entry} entry */
  function received(entry) {
    entries.unshift(entry);
    root.querySelectorAll("form").forEach((f) => f.reset());
    toast(`${entry.account} has been credited ${money(entry.amount)}.`);
    fill(receipts, table([
      ["Account", (e) => stack(e.account, `${moment(e.time)} · entry ${e.number}`)],
      ["Amount", (e) => money(e.amount), "number"], ["Balance", (e) => money(e.balance), "number"],
    ], entries, ""));
  }
  const cash = form([subscriberField(), ...topUpFields()], "Top up", async ({ subscriber, amount, note }, key) =>
    received(await call("POST", path`/v1/accounts/${accountOf(subscriber)}/topups`, { amount: amountOf(amount), note }, key)));
  const voucher = form([subscriberField(), field("Voucher code", input("code", { required: true, placeholder: "XXXX-XXXX-XXXX-XXXX" }))], "Redeem",
    async ({ subscriber, code }) => received(await call("POST", path`/v1/accounts/${accountOf(subscriber)}/vouchers`, { code })));
  fill(root, heading("Top up", "Service comes back by itself, within moments"),
    div("halves", card("Payment", null, div("item", cash)), card("Voucher", null, div("item", voucher))), card("Receipts", null, receipts));
}
