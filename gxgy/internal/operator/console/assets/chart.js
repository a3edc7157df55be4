import { div, el, fill } from "./dom.js";
import { dotted } from "./format.js";

/**
 * @template T
 * @typedef {{name: string, tone: string, value: (point: T) => number}} Series
 */

/** Gives a round number that is no less than n, and whose half is round too. @param {number} n */
function roundUp(n) {
  const power = 10 ** Math.floor(Math.log10(n));
  return power * ([1, 2, 3, 4, 6, 8].find((step) => step * power >= n) ?? 10);
}

/**
 * Stacked bars. The pointer, or the arrow keys, read one out.
 * @template T
 * @param {string} title @param {T[]} points @param {Series<T>[]} series
 * @param {(value: number) => string} show @param {(point: T) => string} when
 */
export function barChart(title, points, series, show, when) {
  const highest = Math.max(0, ...points.map((p) => series.reduce((sum, s) => sum + Math.max(s.value(p), 0), 0)));
  const top = highest > 0 ? roundUp(highest) : 1;
  const readout = el("div", { class: "readout", "aria-live": "polite" });
  let chosen = -1;
  /** @param {number} i */
  function choose(i) {
    bars[chosen]?.classList.remove("chosen");
    bars[(chosen = i)]?.classList.add("chosen");
    const p = points[i];
    fill(readout, p ? dotted(when(p), ...series.map((s) => `${s.name} ${show(s.value(p))}`)) : legend);
  }
  const legend = series.map((s) => el("span", { class: `key ${s.tone}` }, s.name));
  const bars = points.map((p, i) => el("div", { class: "bar", pointerenter: () => choose(i) }, series.map((s) => {
    const part = div(s.tone);
    part.style.height = `${(100 * Math.max(s.value(p), 0)) / top}%`;
    return part;
  })));
  const plot = el("div", { class: "plot", tabindex: 0, role: "img", "aria-label": `${title}. The arrow keys read the bars.`, pointerleave: () => choose(-1), blur: () => choose(-1) },
    bars, highest === 0 && div("quiet", "Nothing in this period"));
  plot.addEventListener("keydown", ({ key }) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (step) choose(chosen < 0 ? points.length - 1 : (chosen + step + points.length) % points.length);
  });
  choose(-1);
  const ticks = [...new Set([0, 1 / 3, 2 / 3, 1].map((at) => points[Math.round(at * (points.length - 1))]))].filter(Boolean);
  return div("chart", div("scale", [top, top / 2, 0].map((n) => el("span", {}, highest > 0 && show(n)))), plot,
    div("times", ticks.map((p) => el("span", {}, when(p)))), readout);
}
