/** @import {Part, Screen} from "./types.js" */
import { div, el, fill, icon } from "/assets/dom.js";

const shapes = {
  power: "M12 3v9M6.4 6.4a8 8 0 1 0 11.2 0",
  globe: "M12 22a10 10 0 1 0 0-20 10 10 0 0 0 0 20M2 12h20M12 2c-5 5-5 15 0 20M12 2c5 5 5 15 0 20",
  play: "M3 5h18v14H3zM10 9l5 3-5 3z",
  plane: "M22 3 2 11l7 3 3 7zM22 3 9 14",
  coin: "M12 22a10 10 0 1 0 0-20 10 10 0 0 0 0 20M12 8v8M8 12h8",
  signal: "M5 20v-3M10 20v-7M15 20V9M20 20V4",
  stop: "M12 22a10 10 0 1 0 0-20 10 10 0 0 0 0 20M5 5l14 14",
};

/** @param {string} shape */
function drawing(shape) {
  const svg = icon("");
  svg.firstElementChild?.setAttribute("d", shape);
  return svg;
}

/** @type {Record<Screen["kind"], string>} */
const pictures = { off: shapes.power, home: shapes.signal, page: shapes.globe, video: shapes.play, blocked: shapes.stop, portal: shapes.coin };

/** @param {(button: string) => void} press @returns {Part} */
export function phone(press) {
  /** @param {string} name @param {string} shape @param {string} text @param {string} [size] */
  function key(name, shape, text, size) {
    const caption = el("span", {}, text);
    const root = el("button", { type: "button", "data-button": name, click: () => press(name) }, drawing(shape), caption, size && el("small", {}, size));
    return { root, caption };
  }
  const power = key("power", shapes.power, "Switch on");
  const roam = key("roam", shapes.plane, "Go abroad", "roaming");
  const keys = [key("browse", shapes.globe, "Browse", "5 MB"), key("video", shapes.play, "Watch video", "25 MB"), roam, key("topup", shapes.coin, "Top up", "1.00"), power];
  const network = el("span");
  const screen = el("div", { class: "screen", role: "status" });
  const root = el("section", { class: "phone", "aria-label": "Simulated phone" },
    div("status", network, drawing(shapes.signal)), screen, div("keys", keys.map((k) => k.root)));

  let shown = "";
  return {
    root,
    show(view) {
      root.dataset.screen = view.screen.kind;
      root.classList.toggle("attached", view.attached);
      network.textContent = view.roaming ? "Abroad · 208 01" : "Home · 001 01";
      power.caption.textContent = view.attached ? "Switch off" : "Switch on";
      roam.caption.textContent = view.roaming ? "Come home" : "Go abroad";
      if (JSON.stringify(view.screen) === shown && !view.lines.some((line) => line.pressed)) return;
      shown = JSON.stringify(view.screen);
      fill(screen, div("picture", drawing(pictures[view.screen.kind])), el("h2", {}, view.screen.title), el("p", {}, view.screen.detail));
    },
  };
}
