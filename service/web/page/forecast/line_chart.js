// Quantiles and phases along the line. The rows are radio buttons that pick the stop.

import { html, legend, svg } from "../shared/dom.js";
import { phaseBars } from "./phases.js";
import { reach, scheduledMark, timeScale } from "../shared/scale.js";
import { change, decimal, overrun, percent, stopName } from "../shared/wording.js";

const HEIGHT = 25;

export function lineChart({ prediction: { stops }, before }) {
  const all = [...stops, ...(before?.stops ?? [])];
  const scale = timeScale(Math.max(...all.map((stop) => reach(stop, "0.95"))));
  const longestMean = Math.max(...stops.map((stop) => stop.mean_s));
  const scheduled = stops.some((stop) => stop.scheduled_dwell_s);
  const axis = html(
    "div",
    { class: "row axis", "aria-hidden": "true" },
    html("span", {}),
    svg("svg", { height: 20 }, scale.labels(14, " s")),
    html("span", { class: "value" }, "90% (s)"),
    html("span", { class: "value wide" }, scheduled && "Overrun"),
    html("span", { class: "wide" }, "Mean, by phase"),
  );
  const row = (stop, index) => {
    const old = before?.stops[index];
    const difference = old && change(stop.quantiles_s["0.9"] - old.quantiles_s["0.9"], 0);
    return html(
      "label",
      { class: "row", title: spoken(stop) },
      html("input", {
        type: "radio",
        name: "stop",
        value: index,
        class: "unseen",
        "aria-label": spoken(stop),
      }),
      html("bdi", {}, stopName(stop)),
      svg("svg", { height: HEIGHT, "aria-hidden": "true" }, scale.grid(), marks(stop, old, scale)),
      html(
        "span",
        { class: "value" },
        decimal(stop.quantiles_s["0.9"], 0),
        old && html("small", {}, difference),
      ),
      html("span", { class: "value wide" }, scheduled && overrun(stop)),
      svg(
        "svg",
        { class: "wide", height: 13, "aria-hidden": "true" },
        phaseBars(stop, longestMean),
      ),
    );
  };
  return [
    html("h2", {}, "How long the train needs"),
    legend([
      ["dot", "Median"],
      ["range", "10% to 90% of trains"],
      ["whisker", "Up to 95%"],
      scheduled && ["scheduled", "Scheduled"],
      before && ["before", "Without your changes"],
    ]),
    html(
      "fieldset",
      { class: "rows", "aria-label": "Dwell along the line. Pick a stop" },
      axis,
      stops.map(row),
    ),
  ];
}

function marks(stop, old, scale) {
  const { at } = scale;
  const q = stop.quantiles_s;
  const span = ({ quantiles_s: { 0.1: low, 0.9: high } }) => ({
    x: at(low),
    width: at(high - low),
  });
  return [
    old && svg("rect", { class: "before", ...span(old), y: 20, height: 3 }),
    svg("line", { class: "whisker", x1: at(q["0.9"]), x2: at(q["0.95"]), y1: 12, y2: 12 }),
    svg("rect", { class: "range", ...span(stop), y: 6, height: 12 }),
    svg("circle", { class: "dot", cx: at(q["0.5"]), cy: 12, r: 4.5 }),
    scheduledMark(stop, scale, 3, 21),
  ];
}

function spoken(stop) {
  const { quantiles_s: q, scheduled_dwell_s: scheduled } = stop;
  const needs = `${stopName(stop)}: median ${decimal(q["0.5"])} s, 90% within ${decimal(q["0.9"])} s`;
  if (!scheduled) return needs;
  return `${needs}, ${percent(stop.overrun_probability)} overrun the scheduled ${scheduled} s`;
}
