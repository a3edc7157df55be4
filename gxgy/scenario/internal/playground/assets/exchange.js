// The ladder of messages, and the AVPs of the one that is chosen.
/** @import {AVP, Line, Part} from "./types.js" */
import { div, el, fill } from "/assets/dom.js";
import { card, empty } from "/assets/parts.js";

const mostLines = 200;

/** @param {AVP[]} avps @returns {HTMLElement} */
function tree(avps) {
  return el("ul", { class: "avps" }, avps.map((a) => el("li", {},
    div("line", el("strong", { title: `AVP ${a.code}` }, a.name), a.value && el("code", {}, a.value)),
    el("small", {}, a.help), a.members && tree(a.members))));
}

/** @returns {Part & {last: () => number}} */
export function exchange() {
  const ladder = el("ol", { class: "ladder", role: "log", "aria-label": "Messages" });
  const details = el("div", { class: "details", tabindex: 0, role: "region", "aria-label": "The chosen message" },
    empty("Each message can be opened here, with every AVP explained."));
  const start = empty("Press a button on the phone.");
  let last = 0;
  /** @type {HTMLElement | undefined} */
  let chosen;

  /** @param {Line} line @param {HTMLElement} row */
  function choose(line, row) {
    chosen?.removeAttribute("aria-current");
    chosen = row;
    row.ariaCurrent = "true";
    fill(details, el("h3", {}, line.message?.name), el("p", {}, line.meaning), tree(line.message?.avps ?? []));
    details.scrollTop = 0;
  }

  /** @param {Line} line */
  function draw(line) {
    if (!line.message) return el("li", { class: line.pressed ? "pressed" : "remark" }, el("span", {}, line.pressed ?? line.remark));
    const row = el("button", { type: "button", class: line.from_node ? "from-node" : "to-node", "data-message": line.message.name, click: () => choose(line, row) },
      el("span", { class: "arrow" }, el("b", {}, line.message.name)), el("span", { class: "gist" }, (line.summary ?? []).map((text) => el("span", {}, text))));
    choose(line, row);
    return el("li", {}, row);
  }

  const toEnd = () => (ladder.scrollTop = ladder.scrollHeight);
  new ResizeObserver(toEnd).observe(ladder); // the first lines come before the page is on the screen
  const root = card("Diameter, as it happens", el("span", { class: "note" }, "Gx over Gy"),
    div("panes", div("wire", div("ends", el("span", {}, "Gateway"), el("span", {}, "Node")), start, ladder), details));
  root.classList.add("exchange");
  return {
    root,
    last: () => last,
    show({ lines }) {
      if (lines.length === 0) return;
      last = lines[lines.length - 1].number;
      start.remove();
      ladder.append(...lines.map(draw));
      while (ladder.childElementCount > mostLines) ladder.firstElementChild?.remove();
      toEnd();
    },
  };
}
