// What each side holds: the node the money, and the gateway the rules and quota.
/** @import {Part, Quota, View} from "./types.js" */
import { div, el, fill } from "/assets/dom.js";
import { label, money } from "/assets/format.js";
import { accountLink, badge, card, empty, meter } from "/assets/parts.js";

/**
 * A card that is drawn again only when what it shows has changed.
 * @template T
 * @param {HTMLElement} root @param {(view: View) => T} pick @param {(data: T) => import("/assets/dom.js").Content} draw
 * @returns {Part}
 */
function live(root, pick, draw) {
  const body = root.appendChild(div("holds"));
  let shown = "";
  return {
    root,
    show(view) {
      if (JSON.stringify(pick(view)) === shown) return;
      shown = JSON.stringify(pick(view));
      fill(body, draw(pick(view)));
    },
  };
}

/** @param {string[]} history the balance after each ledger entry */
function bars(history) {
  const most = Math.max(...history.map(Number));
  return el("div", { class: "history", role: "img", "aria-label": `The balance after each ledger entry: ${history.join(", ")}` }, history.map((balance) => {
    const bar = el("div", { title: money(balance) });
    bar.style.height = `${most > 0 ? (100 * Number(balance)) / most : 0}%`;
    return bar;
  }));
}

/** @param {string} id */
export function balanceCard(id) {
  return live(card("In the node", accountLink(id, "Ledger")), ({ balance, reserved, history }) => ({ balance, reserved, history }), ({ balance, reserved, history }) => [
    div("funds", el("div", { class: "value", id: "balance" }, money(balance)), bars(history)),
    meter(`${money(reserved)} of ${money(balance)} is reserved`, Number(balance), { amber: Number(reserved), teal: Number(balance) - Number(reserved) }),
    div("note", `${money(reserved)} is reserved. Usage is charged when it is reported.`),
  ]);
}

/** @param {Quota} q */
const quota = (q) => div("quota", div("line", el("strong", {}, label(q.name)), q.denied ? badge("dry", q.text) : el("span", { class: "note" }, q.text)),
  meter(q.text, 1, { blue: q.share }));

export function gatewayCard() {
  return live(card("In the gateway", ""), ({ attached, rules, quotas }) => ({ attached, rules, quotas }), ({ attached, rules, quotas }) => (attached
    ? [el("ul", { class: "rules", "aria-label": "Rules" }, rules.map((name) => el("li", {}, name))), ...quotas.map(quota)]
    : empty("No bearer, so no rules and no quota.")));
}
