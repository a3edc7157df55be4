/** @import {Unit, Units} from "./types.js" */
import { state } from "./api.js";

/**
 * Shows an amount. It is formatted from its text, and so is exact unless places asks for rounding.
 * @param {string | number} amount @param {number} [places]
 */
export function money(amount, places = 6) {
  const format = new Intl.NumberFormat(undefined, { style: "currency", currency: state.catalog.currency, maximumFractionDigits: places });
  return format.format(/** @type {number} */ (amount));
}

/** Takes a decimal comma, unless it might separate thousands; the node refuses what is left in doubt. @param {string} typed */
export const amountOf = (typed) => typed.trim().replace(/^(-?\d+),(\d{1,2})$/, "$1.$2");

/** @param {number} n */
export const count = (n) => n.toLocaleString();

/** @param {number} n */
export function bytes(n) {
  let prefix = 0;
  for (; n >= 999.5; prefix++) n /= 1000;
  return `${n.toLocaleString(undefined, { maximumSignificantDigits: 3 })} ${["B", "kB", "MB", "GB", "TB", "PB", "EB"][prefix]}`;
}

/** Gives the two largest parts of a length of time. @param {number} seconds */
export function duration(seconds) {
  const parts = Object.entries({ d: seconds / 86400, h: (seconds / 3600) % 24, min: (seconds / 60) % 60, s: seconds % 60 });
  const first = parts.findIndex(([, n]) => n >= 1);
  return first < 0 ? "0 s" : parts.slice(first, first + 2).filter(([, n]) => n >= 1).map(([unit, n]) => `${Math.floor(n)} ${unit}`).join(" ");
}

/** @type {Unit[]} */
export const allUnits = ["octets", "seconds", "events"];

/** @param {number} n @param {Unit} unit */
export const quantity = (n, unit) => (unit === "octets" ? bytes(n) : unit === "seconds" ? duration(n) : `${count(n)} event${n === 1 ? "" : "s"}`);

/** @param {Units} [used] */
export const units = (used = {}) => allUnits.filter((u) => used[u]).map((u) => quantity(used[u] ?? 0, u)).join(", ");

/** Shows a time in the node's zone, which is the one that prices go by. @param {string} time @param {Intl.DateTimeFormatOptions} options */
export function inZone(time, options) {
  const timeZone = state.catalog.time_zone === "Local" ? undefined : state.catalog.time_zone;
  return new Date(time).toLocaleString(undefined, { timeZone, hourCycle: "h23", ...options });
}

/** @param {string} time */
export const moment = (time) => inZone(time, { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" });

/** @param {string} time */
export const day = (time) => inZone(time, { dateStyle: "medium" });

/** The node's present month, as in 2026-03. */
export const thisMonth = () => /** @type {Intl.DateTimeFormatOptions[]} */ ([{ year: "numeric" }, { month: "2-digit" }])
  .map((part) => inZone(new Date().toISOString(), { ...part, calendar: "gregory", numberingSystem: "latn" }).replace(/\D/g, "")).join("-");

/** Turns a word of the API into a label. @param {string} word */
export const label = (word) => (word === "top_up" ? "Top-up" : word.charAt(0).toUpperCase() + word.slice(1).replaceAll("_", " "));

/** @param {number} number */
export const groupName = (number) => state.catalog.rating_groups.find((g) => g.number === number)?.name ?? `group ${number}`;

/** @param {string} identity */
export const identityText = (identity) => identity.replace(/^msisdn:/, "+").replace(/^imsi:/, "IMSI ");

/** Joins the parts that are there. @param {(string | false | undefined)[]} parts */
export const dotted = (...parts) => parts.filter(Boolean).join(" · ");
