// The mean dwell by phase, in the reports' names and colours.

import { html, legend, svg, swatch } from "../shared/dom.js";
import { decimal, spelled } from "../shared/wording.js";

const PHASES = {
  release_s: ["Door release", "#d5dbe1"],
  opening_s: ["Opening", "#aab4be"],
  impulse_s: ["Door request", "#f0d65c"],
  alighting_s: ["Alighting", "#e69f00"],
  boarding_s: ["Boarding", "#2b7bba"],
  wheelchair_s: ["Wheelchair", "#009e73"],
  runners_s: ["Late runners", "#cc79a7"],
  closing_s: ["Closing", "#7b8793"],
  dispatch_s: ["Dispatch", "#46525e"],
  held_s: ["Held", "#d55e00"],
  minimum_s: ["Minimum dwell", "#8c564b"],
};
const VISIBLE_S = 0.05;

function shown(stop) {
  return Object.entries(stop.phases)
    .filter(([, seconds]) => seconds >= VISIBLE_S)
    .map(([key, seconds]) => {
      const [label, colour] = PHASES[key] ?? [spelled(key.replace(/_s$/, "")), "#7e57c2"];
      return { label, colour, seconds };
    });
}

/** The parts of a stacked bar whose full width stands for `longest` seconds. */
export function phaseBars(stop, longest) {
  let start = 0;
  return shown(stop).map(({ label, colour, seconds }) => {
    const [x, width] = [start, seconds].map((time) => `${(100 * time) / longest}%`);
    start += seconds;
    const title = svg("title", {}, `${label}: ${decimal(seconds)} s`);
    return svg("rect", { x, width, height: "100%", fill: colour }, title);
  });
}

export function phaseBreakdown(stop) {
  const entry = ({ label, colour, seconds }) => [
    swatch(colour),
    `${label} `,
    html("b", {}, `${decimal(seconds)} s`),
  ];
  const note = html("small", {}, "Passenger times are those of the slowest door.");
  return [
    html("h3", {}, `Where the mean of ${decimal(stop.mean_s)} s goes `, note),
    svg(
      "svg",
      { class: "phases", height: 20, "aria-hidden": "true" },
      phaseBars(stop, stop.mean_s),
    ),
    legend(shown(stop).map(entry)),
  ];
}
