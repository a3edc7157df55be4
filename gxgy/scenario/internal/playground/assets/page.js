// The playground: a simulated phone, beside the money and the messages that it causes.
/** @import {Page, Visit} from "/assets/types.js" */
/** @import {Subscriber, View} from "./types.js" */
import { call, get, path } from "/assets/api.js";
import { div, el, fill } from "/assets/dom.js";
import { label } from "/assets/format.js";
import { heading, tabs, toast } from "/assets/parts.js";
import { exchange } from "./exchange.js";
import { balanceCard, gatewayCard } from "./meters.js";
import { phone } from "./phone.js";

const pollEvery = 1000;

const styled = new Promise((resolve) => {
  document.head.append(el("link", { rel: "stylesheet", href: "/playground/page.css", load: resolve, error: resolve }));
});

/** @param {Visit} visit */
export default async function playground({ root, argument, signal }) {
  /** @type {Page<Subscriber>} */
  const { items } = await get("/v1/playground");
  const who = items.find((s) => s.id === argument) ?? items[0];
  const [handset, balance, gateway, messages] = [phone(press), balanceCard(who.id), gatewayCard(), exchange()];

  // One request at a time, so that an old answer never overwrites a newer one.
  let queue = Promise.resolve();
  /** @param {string} method @param {string} url */
  function update(method, url) {
    const done = queue.then(async () => {
      /** @type {View} */
      const view = await call(method, `${url}?after=${messages.last()}`);
      [handset, balance, gateway, messages].forEach((part) => part.show(view));
    });
    queue = done.catch(() => {});
    return done;
  }
  /** @param {string} button */
  function press(button) {
    update("POST", path`/v1/playground/${who.id}/${button}`).catch((error) => toast(error.message, "bad"));
  }
  const look = () => update("GET", path`/v1/playground/${who.id}`);
  async function poll() {
    if (signal.aborted) return;
    if (!document.hidden) document.body.classList.toggle("stale", await look().then(() => false, () => true));
    setTimeout(poll, pollEvery);
  }

  fill(root,
    heading("Playground", who.about, tabs(who.id, items.map((s) => [s.id, `${label(s.id)} · ${s.title}`]), (id) => path`#/playground/${id}`)),
    div("playground", handset.root, balance.root, gateway.root, messages.root));
  await Promise.all([look(), styled]);
  setTimeout(poll, pollEvery);
}
