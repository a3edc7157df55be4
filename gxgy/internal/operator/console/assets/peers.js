/** @import {Column} from "./parts.js" */
/** @import {Page, Peer, Visit} from "./types.js" */
import { get } from "./api.js";
import { div, fill } from "./dom.js";
import { count, dotted, moment } from "./format.js";
import { badge, heading, stack, table, watch } from "./parts.js";

/** @type {Column<Peer>[]} */
const columns = [
  ["Peer", (p) => stack(p.host, dotted(p.product, p.address && `${p.transport}://${p.address}`, p.problem))],
  ["State", (p) => badge(p.state)],
  ["Applications", (p) => p.applications.join(", "), "wide"],
  ["Connected", (p) => p.since && moment(p.since), "time wide"],
  ["Requests", (p) => stack(count(p.requests), p.shed > 0 && `${count(p.shed)} shed`), "number"],
];

/** @param {Visit} visit */
export default async function peers({ root, signal }) {
  /** @returns {Promise<Page<Peer>>} */
  const load = () => get("/v1/peers?limit=1000");
  await watch(signal, load, ({ items }) => fill(root, heading("Peers", "Gateways, relays and application functions on Diameter"),
    div("card", table(columns, items, "No peer is connected. A gateway must be listed under diameter.peers; the log says why one was refused."))));
}
