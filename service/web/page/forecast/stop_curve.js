// A stop's distribution function, drawn through the quantiles that the service gives.

import { fill, html, svg } from "../shared/dom.js";
import { reach, scheduledMark, timeScale } from "../shared/scale.js";
import { decimal, overrun, quantileRange, share, stopName } from "../shared/wording.js";

const HEIGHT = 220;
const PERCENTS = Array.from({ length: 99 }, (_, index) => String((index + 1) / 100));
export const CURVE_LEVELS = ["0.001", ...PERCENTS, "0.995", "0.999"];

const height = (level) => HEIGHT * (1 - level);

export function stopCurve(stop, before) {
  const q = stop.quantiles_s;
  const scale = timeScale(1.05 * Math.max(reach(stop, "0.99"), before ? reach(before, "0.99") : 0));
  const reading = svg("g", { "aria-hidden": "true" });
  const scheduled = scheduledMark(stop, scale, 0, HEIGHT);
  const chart = svg(
    "svg",
    {
      class: "cdf",
      height: HEIGHT,
      tabindex: 0,
      role: "slider",
      "aria-label": `Share of trains ready to leave ${stopName(stop)}`,
      "aria-valuemin": 1,
      "aria-valuemax": 99,
    },
    scale.grid(),
    [0, 0.25, 0.5, 0.75, 1].map((level) => [
      svg("line", { class: "grid", x2: "100%", y1: height(level), y2: height(level) }),
      svg("text", { class: "tick left", x: -7, y: height(level) + 4 }, share(level)),
    ]),
    scale.labels(HEIGHT + 16),
    svg(
      "text",
      { class: "tick", x: "50%", y: HEIGHT + 33 },
      "Trains ready to leave, by seconds stood",
    ),
    scheduled,
    svg(
      "svg",
      { viewBox: `0 0 100 ${HEIGHT}`, preserveAspectRatio: "none", width: "100%", height: HEIGHT },
      stop.quantile_ranges_s && svg("path", { class: "unsure", d: band(stop, scale) }),
      before && svg("path", { class: "before", d: path(before, scale) }),
      svg("path", { d: path(stop, scale) }),
    ),
    reading,
  );
  follow(chart, reading, q, scale);
  const range = quantileRange(stop, "0.9");
  const caption = html(
    "p",
    { class: "note" },
    ["Median ", html("b", {}, `${decimal(q["0.5"])} s`)],
    [
      ", 90% within ",
      html("b", {}, `${decimal(q["0.9"])} s`),
      range && ` (could be ${range} s, shaded)`,
      ". ",
    ],
    stop.scheduled_dwell_s
      ? [html("b", {}, overrun(stop)), ` overrun the scheduled ${stop.scheduled_dwell_s} s.`]
      : null,
  );
  return [caption, chart];
}

function path({ quantiles_s: q }, scale) {
  const x = (seconds) => ((100 * seconds) / scale.end).toFixed(2);
  const points = CURVE_LEVELS.map((level) => `${x(q[level])} ${height(level).toFixed(1)}`);
  return `M0 ${HEIGHT}H${x(q[CURVE_LEVELS[0]])}L${points.join("L")}h100`;
}

/** The outline of the quantiles' ranges. */
function band({ quantile_ranges_s: ranges }, scale) {
  const edge = (end) =>
    CURVE_LEVELS.map(
      (level) => `${parseFloat(scale.at(ranges[level][end]))} ${height(level).toFixed(1)}`,
    );
  return `M${[...edge(0), ...edge(1).reverse()].join("L")}Z`;
}

/** Read the curve with the pointer or the arrow keys. */
function follow(chart, reading, q, scale) {
  let index = PERCENTS.indexOf("0.9");
  const show = (wanted) => {
    index = Math.min(Math.max(wanted, 0), PERCENTS.length - 1);
    const level = PERCENTS[index];
    const text = `${share(level)} within ${decimal(q[level])} s`;
    const [x, y] = [scale.at(q[level]), height(level)];
    const onLeft = q[level] > 0.55 * scale.end;
    const place = onLeft
      ? { dx: -10, dy: -5, "text-anchor": "end" }
      : { dx: 10, dy: level < 0.1 ? -5 : 14 };
    fill(
      reading,
      svg("circle", { class: "dot", cx: x, cy: y, r: 5 }),
      svg("text", { class: "reading", x, y, ...place }, text),
    );
    chart.setAttribute("aria-valuenow", index + 1);
    chart.setAttribute("aria-valuetext", text);
  };
  chart.addEventListener("pointermove", ({ clientX }) => {
    const { left, width } = chart.getBoundingClientRect();
    const seconds = (scale.end * (clientX - left)) / width;
    show(PERCENTS.findLastIndex((level) => q[level] <= seconds));
  });
  chart.addEventListener("pointerleave", () => show(PERCENTS.indexOf("0.9")));
  chart.addEventListener("keydown", (event) => {
    const step = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, Home: -99, End: 99 }[
      event.key
    ];
    if (!step) return;
    event.preventDefault();
    show(index + step);
  });
  show(index);
}
