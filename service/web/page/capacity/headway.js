// The Capacity tab: a first estimate of the trains an hour that the line allows.

import { request, saveAs } from "../shared/api.js";
import { assumptions, byId, figure, fill, html, table, warnings } from "../shared/dom.js";
import { fileButtons, watched } from "../shared/jobs.js";
import { same, state, whenShown } from "../shared/state.js";
import { recall, remember } from "../shared/storage.js";
import { newestOnly } from "../shared/tasks.js";
import { decimal, named, percent, share, slug, stopName } from "../shared/wording.js";
import { sectionsOf, setSection } from "./sections.js";

const FILES = { "report.html": "Report with the blocking times", "result.xlsx": "Workbook" };
const form = byId("capacity-form");
const options = [...form.querySelectorAll("[name]")];
const estimating = newestOnly(byId("capacity-problem"), "There is no estimate");
const saving = newestOnly(byId("capacity-problem"), "The file cannot be fetched");

/** What was `asked`, the `study` that the service drafted from it, and the `jobId`. */
let run = recall("capacity-run");

function asked() {
  const sections = sectionsOf(state.line);
  const given = options
    .filter(({ value }) => value)
    .map(({ name, value }) => [name, Number(value)]);
  const outline = {
    scenario: state.line,
    distances_m: sections.map(({ distance_m }) => distance_m ?? null),
    running_times_s: sections.map(({ running_time_s }) => running_time_s ?? null),
    straight_distances: sections.some(({ straight }) => straight),
    ...Object.fromEntries(given),
  };
  return { outline, parameterSet: state.parameterSet };
}

function showForm() {
  form.hidden = !state.line;
  showWhetherOutdated();
  if (!state.line) return;
  const { stops } = state.line;
  const row = (section, index) => {
    const name = `${stopName(stops[index])} to ${stopName(stops[index + 1])}`;
    const input = (key, label, more) => {
      const oninput = ({ target }) =>
        setSection(state.line, index, { [key]: Number(target.value) || undefined, ...more });
      const attributes = { type: "number", min: 1, step: "any", placeholder: "assumed", oninput };
      return html("input", {
        ...attributes,
        value: section[key],
        "aria-label": `${label}, ${name}`,
      });
    };
    return [
      named(name),
      input("distance_m", "Distance", { straight: false }),
      input("running_time_s", "Running time"),
    ];
  };
  const sections = sectionsOf(state.line);
  const known = sections.filter((section) => section.distance_m || section.running_time_s).length;
  fill(byId("sections-known"), `${known} of ${sections.length} known`);
  fill(
    byId("sections"),
    table("Between the stops", ["Section", "Distance (m)", "Running time (s)"], sections.map(row)),
  );
}

function showWhetherOutdated() {
  byId("capacity-outdated").hidden = !run || Boolean(state.line && same(run.asked, asked()));
}

async function show(signal) {
  byId("capacity-result").hidden = true;
  const { jobId, study } = run;
  const { job, result } = await watched(jobId, byId("capacity-job"), signal).catch((error) => {
    if (!signal.aborted && !error.passing && error.status !== 401)
      remember("capacity-run", (run = null));
    throw error;
  });
  const { scenario } = run.asked.outline;
  const stem = slug(scenario.name ?? "", "line");
  const onclick = () => saveAs(`${stem}-study.json`, new Blob([JSON.stringify(study, null, 2)]));
  fill(
    byId("capacity-answer"),
    html("h2", { dir: "auto" }, scenario.name || "The line"),
    figures(result, scenario),
    assumptions(result.assumptions, "This estimate rests on assumptions"),
    warnings(result.warnings),
    stopTable(result, scenario),
    html(
      "div",
      { class: "buttons" },
      fileButtons(job, FILES, stem, saving),
      html("button", { onclick }, "The study, to edit"),
    ),
  );
  byId("capacity-result").hidden = false;
  showWhetherOutdated();
}

const nameOf = (id, { stops }) => stopName(stops.find((stop) => stop.id === id) ?? { id });

function figures(result, scenario) {
  const { governing_stop: stop, constant_demand: constant } = result;
  const hourly = "trains an hour with the same passengers an hour";
  return html(
    "div",
    { class: "figures" },
    figure(
      decimal(result.reliable_trains_per_hour),
      `trains an hour at ${share(result.reliability)} reliability, ${decimal(result.reliable_headway_s, 0)} s apart, each as busy as this one`,
    ),
    constant &&
      (constant.feasible
        ? figure(decimal(constant.reliable_trains_per_hour), hourly)
        : figure("None", "No headway carries this line's passengers reliably", true)),
    figure(decimal(result.trains_per_hour), "trains an hour with the planned dwells and no buffer"),
    figure(
      named(stop ? nameOf(stop, scenario) : result.governing_block),
      stop
        ? "is the stop that most often sets the headway"
        : "is the block that most often sets the headway",
    ),
  );
}

function stopTable({ stops, sections, busiest_section_index: busiest, reliability }, scenario) {
  if (!stops.length) return null;
  const shares = sections[busiest].governing_stop_shares;
  const headers = [
    "Stop",
    "Mean dwell (s)",
    `${share(reliability)} dwell (s)`,
    "Headway (s)",
    "Trains an hour",
    "Sets the headway",
  ];
  const row = (stop) => [
    named(nameOf(stop.station, scenario)),
    ...[stop.mean_dwell_s, stop.reliable_dwell_s, stop.reliable_headway_s].map((seconds) =>
      decimal(seconds, 0),
    ),
    decimal(stop.reliable_trains_per_hour),
    percent(shares[stop.station] ?? 0),
  ];
  return html(
    "section",
    {},
    html("h3", {}, "What each stop alone allows"),
    table("Each stop alone", headers, stops.map(row)),
  );
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const now = asked();
  estimating(async (signal) => {
    const { study } = await request("v1/capacity/draft", { json: now.outline, signal });
    const query = { parameter_set: now.parameterSet };
    const job = await request("v1/capacity/headway", { json: study, query });
    remember("capacity-run", (run = { asked: now, study, jobId: job.id }));
    await show(signal);
  });
});
form.addEventListener("input", () => {
  remember(
    "capacity-form",
    options.map(({ name, value }) => [name, value]),
  );
  showWhetherOutdated();
});
for (const [name, value] of recall("capacity-form") ?? []) form.elements[name].value = value;
whenShown("capacity", ["line", "parameters"], showForm);
whenShown("capacity", "connect", () => run && estimating(show));
