/** @typedef {{id: string, title: string, about: string}} Subscriber */
/** @typedef {{kind: "off" | "home" | "page" | "video" | "blocked" | "portal", title: string, detail: string}} Screen */
/** @typedef {{name: string, share: number, text: string, denied: boolean}} Quota */
/** @typedef {{name: string, code: number, value?: string, help: string, members?: AVP[]}} AVP */

/**
 * A message, a button that was pressed, or a remark.
 * @typedef {object} Line
 * @property {number} number
 * @property {string} [pressed]
 * @property {string} [remark]
 * @property {{name: string, avps: AVP[]}} [message]
 * @property {boolean} [from_node]
 * @property {string} [meaning]
 * @property {string[]} [summary]
 */

/**
 * @typedef {object} View
 * @property {boolean} attached
 * @property {boolean} roaming
 * @property {Screen} screen
 * @property {string} balance
 * @property {string} reserved
 * @property {string[]} history
 * @property {string[]} rules
 * @property {Quota[]} quotas
 * @property {Line[]} lines
 */

/** @typedef {{root: HTMLElement, show: (view: View) => void}} Part */

export {};
