// A time axis from zero, with positions in percent of the chart's width.

import { svg } from "./dom.js";

export function timeScale(longest, mostTicks = 6) {
  const rough = Math.max(longest, 1) / mostTicks;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const end = 1.03 * Math.max(longest, 1);
  const ticks = Array.from({ length: Math.floor(end / step) + 1 }, (_, index) => index * step);
  const at = (seconds) => `${(100 * Math.min(seconds / end, 1)).toFixed(2)}%`;
  const label = (tick) => Number(tick.toPrecision(6));
  return {
    end,
    at,
    grid: () => ticks.map((t) => svg("line", { class: "grid", x1: at(t), x2: at(t), y2: "100%" })),
    labels: (y, unit = "") =>
      ticks.map((t) => svg("text", { class: "tick", x: at(t), y }, label(t) + (t ? "" : unit))),
  };
}

/** How far an axis must reach for a stop. A long layover would squeeze all the others. */
export function reach(stop, level) {
  const needed = stop.quantiles_s[level];
  return stop.scheduled_dwell_s <= 2 * needed ? Math.max(needed, stop.scheduled_dwell_s) : needed;
}

/** The line at the scheduled dwell, if there is one within the axis. */
export function scheduledMark({ scheduled_dwell_s: seconds }, scale, y1, y2) {
  if (!seconds || seconds > scale.end) return null;
  return svg("line", { class: "scheduled", x1: scale.at(seconds), x2: scale.at(seconds), y1, y2 });
}
