// Signs in, draws the frame, and shows the page that the address names.
/** @import {Visit} from "./types.js" */
import { call, get, mayTopUp, path, state } from "./api.js";
import { div, el, fill, icon } from "./dom.js";
import { field, form, input } from "./form.js";
import { alertOf, button, stack } from "./parts.js";

const app = /** @type {HTMLElement} */ (document.getElementById("app"));
const main = el("main", { tabindex: -1 });
const menu = el("nav", { "aria-label": "Pages" });

/** The pages that the signed-in role may use. */
function pages() {
  const own = Object.entries({ overview: "Overview", accounts: "Subscribers", topup: "Top up", sessions: "Sessions", peers: "Peers", vouchers: "Vouchers", reports: "Reports" });
  return [...own.map(([name, title]) => ({ path: name, title, module: `./${name}.js` })), ...(state.user.pages ?? [])]
    .filter((page) => (page.path === "topup" ? mayTopUp() : state.user.role !== "topup"));
}

async function route() {
  state.visit.abort();
  const { signal } = (state.visit = new AbortController());
  const url = new URL(location.hash.replace(/^#\/*/, "/"), location.origin);
  const [, name, argument = ""] = url.pathname.split("/");
  const page = pages().find((p) => p.path === name) ?? pages()[0];
  fill(menu, pages().map((p) => el("a", { href: `#/${p.path}`, "aria-current": p === page && "page" }, icon(p.path), p.title)));
  document.querySelectorAll("dialog").forEach((dialog) => dialog.close());
  document.body.classList.remove("stale");
  const root = div("page");
  main.ariaBusy = "true";
  try {
    /** @type {{default: (visit: Visit) => Promise<void>}} */
    const module = await import(page.path === "accounts" && argument ? "./account.js" : page.module);
    await module.default({ root, argument: decodeURIComponent(argument), query: url.searchParams, signal });
  } catch (error) {
    fill(root, alertOf(error));
  }
  if (signal.aborted) return;
  main.ariaBusy = null;
  main.replaceChildren(root);
  const first = root.querySelector("[data-first]");
  (first instanceof HTMLElement ? first : main).focus({ preventScroll: true });
  scrollTo(0, 0);
}

const brand = () => div("brand", el("img", { src: "/assets/logo.svg", alt: "", width: 28, height: 28 }), "Flowcharge");

function searchBox() {
  const box = input("q", { type: "search", placeholder: "Find a subscriber by name, number, IMSI or IP address", "aria-label": "Find a subscriber" });
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || document.activeElement?.matches("input, select, textarea")) return;
    event.preventDefault();
    box.focus();
  });
  return el("form", { role: "search", submit: (event) => {
    event.preventDefault();
    location.hash = path`#/accounts?q=${box.value}`;
  } }, icon("search"), box, el("kbd", {}, "/"));
}

async function enter() {
  state.catalog = await get("/v1/catalog");
  const signOut = button("Sign out", () => call("DELETE", "/console/session").then(() => location.reload()));
  const role = { admin: "Administrator", topup: "Top-up only", readonly: "Read only" }[state.user.role ?? "readonly"];
  fill(app, div("frame",
    button("Skip to the page", () => main.focus(), "skip"),
    el("aside", {}, brand(), menu, div("user", stack(state.user.name, role), signOut)),
    div("body", state.user.role !== "topup" && div("bar-top", searchBox()), div("offline", "The node does not answer. What you see may be out of date."), main)));
  addEventListener("hashchange", route);
  await route();
}

/** @param {string} token */
async function signIn(token) {
  state.user = await call("POST", "/console/session", { token });
  await enter();
}

function askForToken() {
  const token = input("token", { type: "password", required: true, autocomplete: "current-password" });
  fill(app, el("main", { class: "sign-in" }, div("card", brand(), el("h1", {}, "Sign in"),
    form(field("Token", token, "The node's FLOWCHARGE_TOKEN, the one in admin.token in its data folder, or one of admin.tokens."), "Sign in", (values) => signIn(values.token)))));
  token.focus();
}

async function start() {
  // A link may carry a token after the #, which no server or proxy is sent.
  const token = /^#token=([^&]+)&?(.*)/.exec(location.hash);
  if (token) {
    history.replaceState(null, "", `#/${token[2]}`);
    return signIn(decodeURIComponent(token[1])).catch(askForToken);
  }
  state.user = await get("/console/session");
  return state.user.role ? enter() : askForToken();
}

start().catch((error) => fill(app, alertOf(error)));
