/** @import {Catalog, SignIn} from "./types.js" */

/** Who is signed in, what the node sells, and which page is being read. */
export const state = {
  /** @type {SignIn} */ user: {},
  /** Ends the reads of a page that the user has left: a report or a search may be long. */
  visit: new AbortController(),
  /** @type {Catalog} */ catalog: { currency: "EUR", time_zone: "UTC", plans: [], bundles: [], rating_groups: [] },
};

export const isAdmin = () => state.user.role === "admin";
export const mayTopUp = () => state.user.role !== "readonly";

/** An error that the node answered with, or its silence. */
export class Problem extends Error {
  /** @param {string} detail @param {number} status @param {string[]} [errors] */
  constructor(detail, status, errors = []) {
    super(detail.charAt(0).toUpperCase() + detail.slice(1));
    this.status = status;
    this.errors = errors;
  }
}

/**
 * Builds a path, escaping what is put into it.
 * @param {TemplateStringsArray} parts @param {(string | number)[]} values
 */
export const path = (parts, ...values) => String.raw(parts, ...values.map(encodeURIComponent));

/**
 * Calls the API. A Blob is sent as it is, and any other body as JSON.
 * @template T
 * @param {string} method @param {string} url @param {object} [body] @param {string} [key] the Idempotency-Key
 * @returns {Promise<T>}
 */
export async function call(method, url, body, key) {
  const headers = { "X-CSRF-Token": state.user.csrf ?? "", ...(key && { "Idempotency-Key": key }) };
  const signal = method === "GET" ? state.visit.signal : undefined;
  const response = await fetch(url, { method, headers, signal, body: body instanceof Blob ? body : JSON.stringify(body) }).catch(() => {
    throw new Problem("the node does not answer", 0);
  });
  const answer = response.status === 204 ? {} : await response.json().catch(() => {
    throw new Problem(`the answer (${response.status}) did not arrive whole`, 0);
  });
  if (response.status === 401 && state.user.role) location.reload(); // the sign-in has ended
  if (!response.ok) throw new Problem(answer.detail ?? response.statusText, response.status, answer.errors);
  return answer;
}

/** @template T @param {string} url @returns {Promise<T>} */
export const get = (url) => call("GET", url);

/** A new idempotency key. A form keeps one until it succeeds, so that pressing again cannot pay twice. */
export const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");
