/** @import {Line, LedgerTotals, Units, Visit} from "./types.js" */
/** @typedef {LedgerTotals & {complete: boolean, lines: Line[], days: (LedgerTotals & {date: string})[]}} Revenue */
/** @typedef {{sponsors: {account: string, units: Units, charged: string}[], partners: {partner: string, charged: string, share: string}[]}} Settlement */
/** @typedef {Record<"opening_balance" | "payments" | "adjustments" | "charges" | "closing_balance" | "amount_due", string> & {complete: boolean, lines: Line[]}} Statement */
import { get, path } from "./api.js";
import { barChart } from "./chart.js";
import { div, el, fill } from "./dom.js";
import { input, modal } from "./form.js";
import { dotted, label, money, thisMonth, units } from "./format.js";
import { accountLink, alertOf, button, card, empty, figure, heading, stack, table } from "./parts.js";

/** @param {Line[]} lines */
const chargesTable = (lines) => table([
  ["Item", (l) => stack(l.item, dotted(label(l.kind), units(l.units)))], ["Charged", (l) => money(l.amount), "number"],
], lines, "Nothing was charged.");

/** @param {{complete: boolean}} report */
const pruned = ({ complete }) => !complete && alertOf("Part of this period is older than records.keep_ledger, so entries may be missing.");

/** @param {string} month @param {(month: string) => unknown} change */
function monthPicker(month, change) {
  const picker = input("month", { type: "month", value: month, "aria-label": "Month", placeholder: "2026-03", change: () => picker.value && change(picker.value) });
  return picker;
}

/** @param {Visit} visit */
export default async function reports({ root }) {
  const body = div("page");
  const exports = div("actions");
  let wanted = "";
  /** @param {string} month */
  async function draw(month) {
    wanted = month;
    fill(exports, ["usage", "ledger"].map((kind) => el("a", { class: "button", href: path`/v1/export/${kind}?period=${month}` }, `${label(kind)} CSV`)),
      el("a", { class: "button", href: "/v1/export/unmatched", title: "Accounting records of unknown subscribers" }, "Unmatched CSV"));
    fill(body, empty("Reading the ledger…"));
    const content = await Promise.all([get(path`/v1/reports/revenue?period=${month}`), get(path`/v1/reports/settlement?period=${month}`)])
      .then(([revenue, settlement]) => report(month, revenue, settlement), alertOf);
    if (wanted === month) fill(body, content);
  }
  fill(root, heading("Reports", "Summed from the ledger", monthPicker(thisMonth(), draw), exports), body);
  draw(thisMonth());
}

/** @param {string} month @param {Revenue} revenue @param {Settlement} settlement */
function report(month, revenue, { sponsors, partners }) {
  const [year, number] = month.split("-").map(Number);
  const dates = Array.from({ length: new Date(year, number, 0).getDate() }, (_, i) => `${month}-${String(i + 1).padStart(2, "0")}`);
  /** @param {string} date */
  const value = (date) => Number(revenue.days.find((d) => d.date === date)?.revenue ?? 0);
  return [
    pruned(revenue),
    div("figures", figure("Revenue", money(revenue.revenue, 2), "Charges less refunds"), figure("Top-ups", money(revenue.top_ups, 2), "Vouchers included"),
      figure("Adjustments", money(revenue.adjustments, 2), "Opening balances included"), figure("Written off", money(revenue.written_off, 2), "Usage that nobody could pay")),
    card("Revenue by day", null, barChart("Revenue by day", dates, [{ name: "Revenue", tone: "teal", value }], (n) => money(n, 2), (date) => date.slice(5))),
    div("halves", card("Charges", null, chargesTable(revenue.lines)), div("column",
      card("Sponsors", null, table([["Account", (s) => stack(accountLink(s.account), units(s.units))], ["Paid", (s) => money(s.charged), "number"]], sponsors, "Nothing was sponsored.")),
      card("Partners", null, table([["Partner", (p) => p.partner], ["Charged", (p) => money(p.charged), "number"], ["Owed", (p) => money(p.share), "number"]], partners, "No revenue was shared.")))),
  ];
}

/** @param {string} id */
export function showStatement(id) {
  const body = div("statement");
  /** @param {Statement} s */
  const content = (s) => [pruned(s), chargesTable(s.lines),
    .../** @type {const} */ (["opening_balance", "payments", "adjustments", "charges", "closing_balance", "amount_due"]).map((name) => div("line", label(name), el("span", {}, money(s[name]))))];
  /** @param {string} month */
  const draw = async (month) => fill(body, await get(path`/v1/accounts/${id}/statement?period=${month}`).then(content, alertOf));
  modal(`Statement of ${id}`, (close) => [monthPicker(thisMonth(), draw), body, div("actions", button("Close", close))]);
  draw(thisMonth());
}
