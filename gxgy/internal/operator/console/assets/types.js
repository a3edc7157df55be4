// What the API answers with; openapi.yaml is the reference. Amounts are decimal strings.

/** @typedef {{octets?: number, seconds?: number, events?: number}} Units */
/** @typedef {"octets" | "seconds" | "events"} Unit */
/** @typedef {{id: number, bundle: string, unit: Unit, size: number, left: number, reserved: number, expires: string, renew: boolean}} Holding */
/**
 * @typedef {{id: string, name: string, plan: string, status: string, identities: string[], balance: string, reserved: string,
 *   credit_limit: string, available: string, bundles: Holding[], sessions: number, created: string}} Account
 */
/**
 * @typedef {{account: string, number: number, time: string, kind: string, amount: string, balance: string, unpaid?: string,
 *   rating_group?: number, units?: Units, from_bundles?: Units, bundle?: string, for?: string, actor?: string, note?: string}} Entry
 */
/** @typedef {Units & {rating_group: number, start: string, end: string, charged: string, offline: boolean,
 *   cause: string, uncharged?: boolean, sponsor?: string, plmn?: string, rat?: string}} Usage */
/**
 * @typedef {{rating_group: number, service_id?: number, state: string, granted: Units, full_grant: Units, used: Units,
 *   reserved: string, charged: string, pool?: number, sponsor?: string, on_empty?: string, redirect_to?: string}} Quota
 */
/** @typedef {{number: number, type?: string, status?: string, downlink_bps?: number, flows: {filters: string[]}[]}} Media */
/**
 * @typedef {{id: string, application: number, interface: string, kind: string, account: string, state: string, gateway: string,
 *   started: string, apn?: string, ipv4?: string, ipv6?: string, plmn?: string, rat?: string,
 *   rules: {name: string, charging: string, failed?: boolean}[], quotas: Quota[],
 *   service?: {application?: string, event?: string, charging_id?: string, media: Media[]}}} Session
 */
/**
 * @typedef {{host: string, product: string, state: string, transport: string, address?: string, applications: string[],
 *   since?: string, requests: number, shed: number, problem?: string}} Peer
 */
/** @typedef {{id: string, amount: string, count: number, redeemed: number, created: string, expires?: string, void: boolean, note?: string}} Batch */
/** @typedef {{revenue: string, top_ups: string, adjustments: string, written_off: string, octets: number}} LedgerTotals */
/** @typedef {LedgerTotals & {time: string, success: number, no_credit: number, refused: number, failed: number}} Point */
/** @typedef {{origin_host: string, version: string, ready: boolean, problem?: string, peers: number, accounts: number, sessions: number,
 *   importing: number}} Status */
/** @typedef {{kind: string, item: string, entries: number, units: Units, amount: string}} Line */
/**
 * @typedef {{currency: string, time_zone: string, plans: string[], rating_groups: {name: string, number: number}[],
 *   bundles: {name: string, price: string, size: string, valid_seconds: number}[]}} Catalog
 */
/** @typedef {{path: string, title: string, module: string}} ExtraPage */
/** @typedef {{name?: string, role?: "admin" | "topup" | "readonly", csrf?: string, pages?: ExtraPage[]}} SignIn */
/**
 * @template T
 * @typedef {{items: T[], next?: string}} Page
 */
/**
 * What a page is given. The signal is aborted when the user leaves it.
 * @typedef {{root: HTMLElement, argument: string, query: URLSearchParams, signal: AbortSignal}} Visit
 */
export {};
