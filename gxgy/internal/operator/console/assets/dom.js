/** @typedef {Node | string | number | false | null | undefined} Child */
/** @typedef {Child | Child[]} Content */
/** @typedef {Record<string, string | number | boolean | undefined | ((event: Event) => unknown)>} Attributes */

/**
 * Makes an element. Text always goes in as text: nothing in the console parses HTML.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Attributes} [attributes] a function listens to the event of its name @param {Content[]} children
 */
export function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false && value !== undefined) element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...nodes(children));
  return element;
}

/** @param {string} classes @param {Content[]} children */
export const div = (classes, ...children) => el("div", { class: classes }, ...children);

/** @param {Content[]} children */
function nodes(children) {
  return children.flat().filter((c) => c || c === 0).map((c) => (c instanceof Node ? c : String(c)));
}

/**
 * Replaces an element's content. The keyboard's focus stays on the control in the same place.
 * @param {HTMLElement} element @param {Content[]} children
 */
export function fill(element, ...children) {
  const controls = () => [...element.querySelectorAll("a, button, input, select, [tabindex]")];
  const focused = document.activeElement ? controls().indexOf(document.activeElement) : -1;
  element.replaceChildren(...nodes(children));
  const next = controls()[focused];
  if (next instanceof HTMLElement) next.focus({ preventScroll: true });
}

const icons = {
  overview: "M4 20V10M10 20V4M16 20v-7M22 20H2",
  accounts: "M9 11a4 4 0 1 0 0-8 4 4 0 0 0 0 8M2 21v-1a6 6 0 0 1 6-6h2a6 6 0 0 1 6 6v1M17 3.5a4 4 0 0 1 0 7M22 21v-1a6 6 0 0 0-3-5.2",
  topup: "M12 22a10 10 0 1 0 0-20 10 10 0 0 0 0 20M12 8v8M8 12h8",
  sessions: "M2 12h4l3-8 6 16 3-8h4",
  peers: "M3 4h18v6H3zM3 14h18v6H3zM7 7h.01M7 17h.01",
  vouchers: "M2 6h20v4a2 2 0 0 0 0 4v4H2v-4a2 2 0 0 0 0-4zM14 6v2M14 11v2M14 16v2",
  reports: "M5 2h10l4 4v16H5zM9 12h6M9 16h6M9 8h2",
  search: "M11 18a7 7 0 1 0 0-14 7 7 0 0 0 0 14M21 21l-5-5",
  other: "M7 4l13 8-13 8z",
};

/** @param {string} name */
export function icon(name) {
  const [svg, shape] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("aria-hidden", "true");
  shape.setAttribute("d", icons[/** @type {keyof icons} */ (name)] ?? icons.other);
  svg.append(shape);
  return svg;
}
