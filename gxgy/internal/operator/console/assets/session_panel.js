// One live session: a bearer with its rules and quotas, or an application's media.
/** @import {Media, Quota, Session} from "./types.js" */
import { call, isAdmin, path } from "./api.js";
import { div, el } from "./dom.js";
import { ask } from "./form.js";
import { allUnits, dotted, groupName, label, moment, money, quantity } from "./format.js";
import { badge, button, meter, stack, toast } from "./parts.js";

/** @param {Session} s */
export const sessionTitle = (s) => (s.service ? `Application ${s.service.application ?? "session"}` : s.kind === "offline" ? "Offline charging" : `Bearer on ${s.apn ?? "an unknown APN"}`);

/** @param {Session} s @param {() => Promise<unknown>} done */
export function sessionActions(s, done) {
  const url = path`/v1/sessions/${s.application}/${s.id}`;
  const end = () => ask("End this session?", el("p", {}, `${s.gateway} will be told to end it. The subscriber may connect again.`), "End the session", () => call("DELETE", url).then(done));
  return isAdmin() && s.state === "live" && div("actions",
    s.kind === "bearer" && button("Re-authorise", () => call("POST", `${url}/reauthorize`).then(() => toast("The gateway has been asked to come back.")), "small"),
    button("End", end, "small danger"));
}

/** @param {Session} s @param {() => Promise<unknown>} done */
export function sessionPanel(s, done) {
  const facts = dotted(s.interface, s.ipv4, s.ipv6, s.plmn && `network ${s.plmn}`, s.rat?.toUpperCase(), s.gateway, `since ${moment(s.started)}`);
  return div("item session",
    div("line", stack([el("strong", { title: s.id }, sessionTitle(s)), " ", s.state !== "live" && badge(s.state, "Ending")], facts), sessionActions(s, done)),
    s.rules.length > 0 && el("ul", { class: "rules", "aria-label": "Rules" }, s.rules.map((r) =>
      el("li", { class: r.failed ? "failed" : r.charging }, r.name, el("small", {}, r.failed ? "failed" : r.charging === "none" ? "free" : r.charging)))),
    s.quotas.length > 0 && div("quotas", s.quotas.map(quotaBar)),
    s.service?.media.map(mediaLine),
    s.service && div("note", dotted(s.service.event && `Event ${s.service.event}`, s.service.charging_id && `Charging id ${s.service.charging_id}`)));
}

/** @param {Media} m */
function mediaLine(m) {
  const flows = `${m.flows.length} flow${m.flows.length === 1 ? "" : "s"}`;
  return div("media", badge(m.status ?? "enabled", m.status === "disabled" ? "On hold" : undefined),
    dotted(label(m.type ?? "media"), flows, !!m.downlink_bps && `${m.downlink_bps / 1000} kbit/s`));
}

/** @type {Record<string, string>} */
const actions = { drop: "drop traffic", redirect: "redirect", restrict: "restrict access", allow: "allow traffic", gateway_default: "the gateway decides" };

/** The bar is what has been used, then what the gateway may still use. @param {Quota} q */
function quotaBar(q) {
  const unit = allUnits.find((u) => q.granted[u]) ?? allUnits.find((u) => q.full_grant[u]) ?? allUnits.find((u) => q.used[u]) ?? "octets";
  const [used, granted] = [q.used[unit] ?? 0, q.granted[unit] ?? 0];
  const text = `${quantity(used, unit)} used, ${quantity(granted, unit)} granted`;
  const action = q.on_empty && `${q.state === "dry" ? "In force" : "When empty"}: ${actions[q.on_empty]}${q.redirect_to ? ` to ${q.redirect_to}` : ""}`;
  return div("quota",
    div("line", el("span", {}, el("strong", {}, groupName(q.rating_group)), q.service_id !== undefined && ` service ${q.service_id}`, " ",
      q.state !== "flowing" && badge(q.state, q.state === "dry" ? "Out of credit" : "Last grant")), text),
    meter(text, used + Math.max(granted, q.full_grant[unit] ?? 0), { [q.state === "dry" ? "red" : "blue"]: used, [q.state === "final" ? "amber" : "pale"]: granted }),
    div("line note", el("span", {}, action), dotted(q.pool ? "pooled" : `${money(q.reserved)} reserved`, q.sponsor && `paid by ${q.sponsor}`)));
}
