/** @import {Attributes, Content} from "./dom.js" */
import { newKey } from "./api.js";
import { div, el, fill } from "./dom.js";
import { alertOf, button } from "./parts.js";

/** @typedef {(values: Record<string, string>, key: string) => Promise<unknown>} Submit */

/** @param {string} text @param {HTMLElement} control @param {string} [hint] */
export const field = (text, control, hint) => el("label", { class: "field" }, el("span", {}, text), control, hint && el("small", {}, hint));

/** @param {string} name @param {Attributes} [attributes] */
export const input = (name, attributes = {}) => el("input", { name, autocomplete: "off", ...attributes });

/** @param {string} name @param {Attributes} [attributes] */
export const amountInput = (name, attributes = {}) => input(name, { inputmode: "decimal", required: true, placeholder: "0.00", ...attributes });

/** @param {string} name @param {[value: string, text: string][]} choices @param {string} [current] */
export const select = (name, choices, current) => el("select", { name }, choices.map(([value, text]) => el("option", { value, selected: value === current }, text)));

/**
 * A form that shows its own errors, and cannot be sent twice at once.
 * @param {Content} fields @param {string} verb @param {Submit} submit @param {Content} [otherButtons]
 */
export function form(fields, verb, submit, otherButtons) {
  const [problem, go] = [div("problem"), el("button", { class: "primary" }, verb)];
  let key = newKey();
  const element = el("form", {}, fields, problem, div("actions", otherButtons, go));
  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (go.ariaBusy) return;
    go.ariaBusy = "true";
    try {
      await submit(Object.fromEntries([...new FormData(element)].map(([name, value]) => [name, String(value).trim()])), key);
      key = newKey();
      fill(problem);
    } catch (error) {
      fill(problem, alertOf(error));
    }
    go.ariaBusy = null;
  });
  return element;
}

/** @param {string} title @param {(close: () => void) => Content} content */
export function modal(title, content) {
  const box = el("dialog", { "aria-label": title });
  box.addEventListener("close", () => box.remove());
  fill(box, el("h2", {}, title), content(() => box.close()));
  document.body.append(box);
  box.showModal();
}

/** A form in a dialog, which closes when it has succeeded. @param {string} title @param {Content} fields @param {string} verb @param {Submit} submit */
export function ask(title, fields, verb, submit) {
  modal(title, (close) => form(fields, verb, (values, key) => submit(values, key).then(close), button("Cancel", close)));
}
