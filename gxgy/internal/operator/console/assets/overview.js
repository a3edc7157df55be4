/** @import {Point, Status, Visit} from "./types.js" */
/** @typedef {{total: Point, points: Point[]}} Overview */
import { get, path } from "./api.js";
import { barChart } from "./chart.js";
import { div, fill } from "./dom.js";
import { bytes, count, dotted, inZone, money } from "./format.js";
import { alertOf, badge, card, figure, heading, tabs, watch } from "./parts.js";

/** @param {Visit} visit */
export default async function overview({ root, query, signal }) {
  const span = query.get("span") ?? "hour";
  /** @returns {Promise<[Status, Overview]>} */
  const load = () => Promise.all([get("/v1/status"), get(path`/v1/overview?span=${span}`)]);
  await watch(signal, load, ([status, { total, points }]) => fill(root,
    heading("Overview", [badge(status.ready ? "live" : "down", status.ready ? "Charging" : "Not ready"), status.origin_host],
      tabs(span, [["hour", "Last hour"], ["day", "24 hours"], ["week", "7 days"]], (value) => `#/overview?span=${value}`)),
    status.problem && alertOf(`Needs attention: ${status.problem}`),
    status.importing > 0 && alertOf(`An import has yet to change ${status.importing.toLocaleString("en")} accounts.`),
    figures(status, total),
    charts(points, span)));
}

/** @param {Status} status @param {Point} total */
function figures(status, total) {
  const answers = total.success + total.no_credit + total.refused + total.failed;
  const share = (total.success / answers).toLocaleString(undefined, { style: "percent", maximumFractionDigits: 1 });
  return div("figures",
    figure("Revenue", money(total.revenue, 2), `${money(total.top_ups, 2)} topped up`),
    figure("Traffic", bytes(total.octets), `${money(total.written_off, 2)} written off`),
    figure("Requests", count(answers), answers > 0 ? `${share} succeeded` : "None yet"),
    figure("Live sessions", count(status.sessions), dotted(`${count(status.accounts)} accounts`, `${status.peers} peer${status.peers === 1 ? "" : "s"}`)));
}

/** @param {Point[]} points @param {string} span */
function charts(points, span) {
  /** @param {Point} p */
  const when = (p) => inZone(p.time, { weekday: span === "week" ? "short" : undefined, hour: "2-digit", minute: "2-digit" });
  const per = div("note", { hour: "per minute", day: "per half hour", week: "per three hours" }[span]);
  return div("charts",
    card("Traffic", per.cloneNode(true), barChart("Traffic", points, [{ name: "Charged volume", tone: "blue", value: (p) => p.octets }], bytes, when)),
    card("Revenue", per.cloneNode(true), barChart("Revenue", points, [{ name: "Revenue", tone: "teal", value: (p) => Number(p.revenue) }], (n) => money(n, n < 1 ? 4 : 2), when)),
    card("Results", per, barChart("Results", points, [
      { name: "Success", tone: "teal", value: (p) => p.success },
      { name: "No credit", tone: "amber", value: (p) => p.no_credit },
      { name: "Refused", tone: "violet", value: (p) => p.refused },
      { name: "Failed", tone: "red", value: (p) => p.failed },
    ], count, when)));
}
