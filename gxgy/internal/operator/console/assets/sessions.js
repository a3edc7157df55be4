/** @import {Column} from "./parts.js" */
/** @import {Session, Visit} from "./types.js" */
import { path } from "./api.js";
import { div, fill } from "./dom.js";
import { dotted, moment } from "./format.js";
import { accountLink, badge, button, heading, pagedTable, stack, tabs } from "./parts.js";
import { sessionActions, sessionTitle } from "./session_panel.js";

/** @param {Session} s */
function condition(s) {
  if (s.state !== "live") return badge(s.state, "Ending");
  return s.quotas.some((q) => q.state === "dry") ? badge("dry", "Out of credit") : badge("live");
}

/** @param {Visit} visit */
export default async function sessions({ root, query }) {
  const [kind, account] = [query.get("kind") ?? "", query.get("account") ?? ""];
  /** @type {Column<Session>[]} */
  const columns = [
    ["Subscriber", (s) => stack(accountLink(s.account), s.ipv4 ?? s.ipv6)],
    ["Session", (s) => stack(sessionTitle(s), dotted(s.interface, s.plmn, s.rat?.toUpperCase()))],
    ["Peer", (s) => stack(s.gateway, `since ${moment(s.started)}`), "wide"],
    ["State", condition],
    ["", (s) => sessionActions(s, draw), "number wide"],
  ];
  /** @returns {Promise<void>} */
  const draw = async () => fill(root,
    heading("Sessions", account && `Of ${account}`, button("Refresh", draw)),
    tabs(kind, [["", "All"], ["bearer", "Bearers"], ["af", "Applications"], ["offline", "Offline"]], (value) => path`#/sessions?account=${account}&kind=${value}`),
    div("card", await pagedTable(path`/v1/sessions?limit=25&kind=${kind}&account=${account}`, columns, "There are no live sessions.")));
  await draw();
}
