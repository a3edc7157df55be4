// The pieces that pages are made of.
/** @import {Content} from "./dom.js" */
/** @import {Page} from "./types.js" */
import { get, path, Problem } from "./api.js";
import { div, el, fill } from "./dom.js";
import { label } from "./format.js";

/** @param {string} title @param {Content} subtitle @param {Content[]} actions */
export function heading(title, subtitle, ...actions) {
  document.title = `${title} · Flowcharge`;
  return el("header", { class: "heading" }, el("div", {}, el("h1", {}, title), div("subtitle", subtitle)), div("actions", ...actions));
}

/** @param {string} title @param {Content} aside @param {Content[]} content */
export const card = (title, aside, ...content) => el("section", { class: "card" }, el("header", {}, el("h2", {}, title), aside), ...content);

/** @param {string} name @param {string} value @param {Content} [note] */
export const figure = (name, value, note) => div("figure", div("name", name), div("value", value), div("note", note));

/** @param {string} text @param {() => unknown} click @param {string} [kind] */
export function button(text, click, kind = "") {
  return el("button", { type: "button", class: kind, click: () => Promise.resolve(click()).catch((error) => toast(error.message, "bad")) }, text);
}

/** @type {Record<string, string>} */
const tones = { active: "good", live: "good", open: "good", enabled: "good", barred: "bad", down: "bad", dry: "bad", suspect: "warn", final: "warn", aborted: "warn", closing: "warn", disabled: "warn" };

/** @param {string} word @param {string} [text] */
export const badge = (word, text = label(word)) => el("span", { class: `badge ${tones[word] ?? ""}` }, text);

/** @param {string} id @param {string} [text] */
export const accountLink = (id, text = id) => el("a", { href: path`#/accounts/${id}` }, text);

/** @param {Content} main @param {Content} [second] */
export const stack = (main, second) => el("div", {}, main, second && el("small", {}, second));

/** @param {string} text */
export const empty = (text) => el("p", { class: "empty" }, text);

/** A bar of parts of a whole. @param {string} description @param {number} whole @param {Record<string, number>} parts by class */
export function meter(description, whole, parts) {
  return el("div", { class: "meter", role: "img", "aria-label": description }, Object.entries(parts).map(([kind, size]) => {
    const part = div(kind);
    part.style.width = `${whole > 0 ? (100 * size) / whole : 0}%`;
    return part;
  }));
}

/** @param {string} current @param {[value: string, text: string][]} choices @param {(value: string) => string} link */
export function tabs(current, choices, link) {
  return div("tabs", choices.map(([value, text]) => el("a", { href: link(value), "aria-current": value === current && "true" }, text)));
}

/** @param {unknown} error */
export function alertOf(error) {
  const shown = 200;
  const lines = error instanceof Problem ? error.errors : [];
  return el("div", { class: "alert", role: "alert" }, error instanceof Error ? error.message : String(error),
    lines.length > 0 && el("ul", {}, lines.slice(0, shown).map((line) => el("li", {}, line))),
    lines.length > shown && "The command line lists them all.");
}

/** @param {string} text @param {string} [tone] */
export function toast(text, tone = "") {
  const note = div(`toast ${tone}`, text);
  document.getElementById("toasts")?.append(note);
  setTimeout(() => note.remove(), 6000);
}

/**
 * @template T
 * @typedef {[title: string, cell: (row: T) => Content, classes?: string]} Column
 * The class "number" aligns to the right, and "wide" hides the column on a phone.
 */

/** @template T @param {Column<T>[]} columns @param {T[]} rows @param {string} none */
export function table(columns, rows, none) {
  if (rows.length === 0) return empty(none);
  return div("scroll", el("table", {},
    el("thead", {}, el("tr", {}, columns.map(([title, , classes]) => el("th", { scope: "col", class: classes }, title)))),
    el("tbody", {}, rows.map((row) => el("tr", {}, columns.map(([, cell, classes]) => el("td", { class: classes }, cell(row))))))));
}

/**
 * A table that fetches its next page on demand.
 * @template T @param {string} url with a query @param {Column<T>[]} columns @param {string} none
 */
export async function pagedTable(url, columns, none) {
  const holder = div("paged");
  /** @type {T[]} */
  const rows = [];
  /** @param {string} cursor */
  async function load(cursor) {
    /** @type {Page<T>} */
    const { items, next } = await get(url + path`&cursor=${cursor}`);
    rows.push(...items);
    if (next && items.length === 0) return load(next); // a long search gives way now and then
    fill(holder, table(columns, rows, none), next && div("more", button("Show more", () => load(next))));
    holder.dataset.extended = cursor && "true";
  }
  await load("");
  return holder;
}

/**
 * Draws what load gives, and again whenever that has changed, until the user leaves the page.
 * @template T @param {AbortSignal} signal @param {() => Promise<T>} load @param {(data: T) => unknown} draw
 * @returns {Promise<() => Promise<void>>} a function that looks again at once
 */
export async function watch(signal, load, draw) {
  let drawn = "";
  let turn = 0;
  async function refresh() {
    const mine = ++turn;
    const data = await load();
    if (mine !== turn || signal.aborted || JSON.stringify(data) === drawn) return;
    drawn = JSON.stringify(data);
    await draw(data);
  }
  async function poll() {
    if (signal.aborted) return;
    const failed = document.hidden ? false : await refresh().then(() => false, () => true);
    document.body.classList.toggle("stale", failed && !signal.aborted);
    setTimeout(poll, 3000);
  }
  await refresh();
  setTimeout(poll, 3000);
  return refresh;
}
