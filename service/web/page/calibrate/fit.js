// A finished calibration: how good it is, and putting it to use.

import { download, hasKey, request } from "../shared/api.js";
import { refresh } from "../line/catalogue.js";
import { byId, fill, html, table, warnings } from "../shared/dom.js";
import { on, state } from "../shared/state.js";
import { newestOnly } from "../shared/tasks.js";
import { counted, decimal, named, percent, share, spelled, stopLabel } from "../shared/wording.js";

const STOPS_SHOWN = 10;
const problem = html("div", { role: "alert" });
const acting = newestOnly(problem, "That did not work");
const activation = html("button", {});
const status = html("p", { class: "note", role: "status" });
let setId = null;

export function showFit(jobId, fit) {
  setId = fit.parameter_set;
  fill(problem);
  showActivation();
  fill(
    byId("fit-result"),
    html(
      "section",
      {},
      html("h2", {}, "The new set: ", named(setId)),
      html("p", { class: "verdict" }, verdict(fit.comparison)),
      actions(jobId),
      status,
      problem,
      warnings(fit.warnings),
    ),
    fit.comparison && [scores(fit.comparison), stopScores(fit.comparison.fitted)],
    rowCounts(fit),
  );
}

function verdict(comparison) {
  if (!comparison) return "Nothing was held back, so it has not been tested.";
  const { fitted, baseline, fitted_is_better: better } = comparison;
  return [
    html(
      "b",
      { class: better ? "better" : "worse" },
      better ? "Better than " : "No better than ",
      named(baseline.parameter_set),
    ),
    ` on ${counted(fitted.events, "stop event")} that the fit did not see: `,
    `a loss of ${decimal(fitted.loss_s, 2)} s against ${decimal(baseline.loss_s, 2)} s.`,
  ];
}

function actions(jobId) {
  const report = `v1/jobs/${jobId}/files/report.html`;
  const saver = (label, name, path) =>
    html("button", { onclick: () => acting((signal) => download(name, path, { signal })) }, label);
  const use = () => {
    location.hash = "forecast";
    refresh({ parameterSet: setId, toLearned: true });
  };
  return html(
    "div",
    { class: "buttons" },
    html("button", { class: "primary", onclick: use }, "Use on this page"),
    activation,
    saver("Download the set", `${setId}.json`, `v1/parameter-sets/${encodeURIComponent(setId)}`),
    // A link cannot carry the key.
    hasKey()
      ? saver("Download the full report", `${setId}.html`, report)
      : html("a", { href: report, target: "_blank" }, "Open the full report"),
  );
}

function showActivation() {
  const active = state.activeSet === setId;
  activation.textContent = active ? "Roll back" : "Activate for everyone";
  fill(
    status,
    active
      ? "This is the active set: everyone's forecasts use it."
      : ["The active set is ", named(state.activeSet ?? "unknown"), "."],
  );
}

activation.addEventListener("click", () => {
  const [path, options] =
    state.activeSet === setId
      ? ["v1/activations/rollback", { body: "", query: { from: setId } }]
      : ["v1/activations", { json: { parameter_set: setId } }];
  acting(async (signal) => {
    await request(path, { ...options, signal });
    await refresh({ parameterSet: "active" });
  });
});
on("parameters", showActivation);

function scores({ fitted, baseline }) {
  const row = (label, show, ideal) => [label, show(fitted), show(baseline), ideal];
  const seconds = (key) => (scored) => decimal(scored[key], 2);
  const covered = (level) =>
    row(
      `Dwells within the ${share(level)} quantile`,
      (scored) => percent(scored.coverage[level]),
      share(level),
    );
  const rows = [
    row("Loss over all quantiles (s)", seconds("loss_s"), "lower"),
    row("Mean error of an event's median (s)", seconds("median_error_s"), "lower"),
    row("Mean error of a stop's median (s)", seconds("stop_median_error_s"), "lower"),
    ...["0.1", "0.5", "0.9"].filter((level) => level in fitted.coverage).map(covered),
  ];
  const headers = ["Score", named(fitted.parameter_set), named(baseline.parameter_set), "Aim"];
  return html(
    "section",
    {},
    html("h2", {}, "On the held-back events"),
    table("Scores", headers, rows),
  );
}

function stopScores({ stops }) {
  const wrapping = (text) => html("span", {}, text);
  const pair = (stop, level) =>
    [stop.measured_quantiles_s, stop.predicted_quantiles_s].map((quantiles) =>
      decimal(quantiles[level]),
    );
  const row = (stop) => [
    stopLabel({ id: stop.stop_id, name: stop.stop_name }),
    String(stop.events),
    ...pair(stop, "0.5"),
    ...pair(stop, "0.9"),
  ];
  const headers = [
    "Stop",
    "Events",
    ...["Median", "90%"].flatMap((what) => [
      wrapping(`${what} measured`),
      wrapping(`${what} forecast`),
    ]),
  ];
  const more = stops.length > STOPS_SHOWN && ` These are ${STOPS_SHOWN} of ${stops.length} stops.`;
  return html(
    "section",
    {},
    html("h2", {}, "Where the fit is furthest off"),
    html("p", { class: "note" }, "Dwell in seconds, with well-measured stops first.", more),
    table("Fit by stop", headers, stops.slice(0, STOPS_SHOWN).map(row)),
  );
}

function rowCounts({ rows_read: read, rows_left_out: leftOut }) {
  const rows = (counts, what) =>
    Object.entries(counts).map(([key, count]) => [
      `${what}: ${spelled(key).toLowerCase()}`,
      count.toLocaleString("en"),
    ]);
  const all = [...rows(read, "Read"), ...rows(leftOut, "Left out")];
  return html(
    "section",
    {},
    html("h2", {}, "The measurements"),
    table("Rows", ["Rows", "Number"], all),
  );
}
