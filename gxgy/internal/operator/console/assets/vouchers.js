/** @import {Column} from "./parts.js" */
/** @import {Batch, Visit} from "./types.js" */
import { call, isAdmin, path, state } from "./api.js";
import { div, el, fill } from "./dom.js";
import { amountInput, ask, field, input, modal } from "./form.js";
import { amountOf, count, day, money } from "./format.js";
import { badge, button, heading, meter, pagedTable, stack } from "./parts.js";

/** The node keeps only hashes, so this is the one time that the codes can be saved. @param {Batch & {codes: string[]}} batch */
function handOver(batch) {
  const rows = batch.codes.map((code, i) => `${batch.id}-${i + 1},${code},${batch.amount},${batch.expires ?? ""}\n`);
  const href = URL.createObjectURL(new Blob(["serial,code,amount,expires\n", ...rows], { type: "text/csv" }));
  modal(`Batch ${batch.id}`, (close) => [
    el("p", {}, "Save the codes now. They cannot be shown again."),
    el("pre", {}, batch.codes.slice(0, 10).join("\n"), batch.count > 10 && `\nand ${count(batch.count - 10)} more`),
    div("actions", button("Close", close), el("a", { class: "button primary", href, download: `vouchers-${batch.id}.csv` }, "Download CSV")),
  ]);
}

/** @param {() => Promise<void>} done */
function makeBatch(done) {
  ask("Make vouchers", [
    field(`Value of each, in ${state.catalog.currency}`, amountInput("amount")),
    field("How many", input("number", { type: "number", min: 1, max: 100000, value: 100, required: true })),
    field("Last valid day", input("expires", { type: "date" }), "Leave it empty and they never expire."), field("Note", input("note")),
  ], "Make", async ({ amount, number, expires, note }) => {
    handOver(await call("POST", "/v1/vouchers", { amount: amountOf(amount), count: Number(number), expires, note }));
    await done();
  });
}

/** @param {Batch} b */
function condition(b) {
  if (b.void || !b.expires) return b.void ? badge("barred", "Withdrawn") : badge("live", "Valid");
  const last = new Date(Date.parse(b.expires) - 1);
  return last < new Date() ? badge("expired") : badge("live", `Until ${day(last.toISOString())}`);
}

/** @param {Visit} visit */
export default async function vouchers({ root }) {
  /** @param {Batch} b */
  const withdraw = (b) => ask(`Withdraw batch ${b.id}?`, el("p", {}, `Its ${count(b.count - b.redeemed)} unused vouchers will stop working, for good.`), "Withdraw",
    () => call("DELETE", path`/v1/vouchers/${b.id}`).then(draw));
  /** @type {Column<Batch>[]} */
  const columns = [
    ["Batch", (b) => stack(b.id, b.note)],
    ["Value", (b) => money(b.amount), "number"],
    ["Redeemed", (b) => stack(`${count(b.redeemed)} of ${count(b.count)}`, meter("Share redeemed", b.count, { teal: b.redeemed }))],
    ["Made", (b) => day(b.created), "time wide"],
    ["State", (b) => div("line", condition(b), isAdmin() && !b.void && button("Withdraw", () => withdraw(b), "small danger"))],
  ];
  /** @returns {Promise<void>} */
  const draw = async () => fill(root,
    heading("Vouchers", "Single-use codes for the top-up page and the counter", isAdmin() && button("Make vouchers", () => makeBatch(draw), "primary")),
    div("card", await pagedTable("/v1/vouchers?limit=50", columns, "No vouchers have been made.")));
  await draw();
}
