// A survey as a CSV file that `dwell calibrate` reads: one row for each stop visit.
//
// Counts at one door carry that door's number, so that they are never taken for the vehicle's.

import { csvFile } from "../shared/csv.js";
import { slug } from "../shared/wording.js";
import { doubtOf, onPlatform, replay, stopsOf } from "./survey.js";

/** Local time with its offset, such as 2025-03-04T07:15:02.4+01:00. */
function localTime(milliseconds) {
  if (!milliseconds) return null;
  const rounded = 100 * Math.round(milliseconds / 100);
  const ahead = -new Date(rounded).getTimezoneOffset();
  const clock = new Date(rounded + 60_000 * ahead).toISOString().slice(0, 21);
  const offset = new Date(60_000 * Math.abs(ahead)).toISOString().slice(11, 16);
  return `${clock}${ahead < 0 ? "-" : "+"}${offset}`;
}

/** From open doors to the last passenger. */
function exchangeS({ opened, on, off }) {
  const seconds = (Math.max(...on, ...off) - opened) / 1000;
  return seconds > 0 ? seconds.toFixed(1) : null;
}

function direction(survey, back) {
  if (!back && (survey.direction || onPlatform(survey))) return survey.direction;
  const { id, name } = stopsOf(survey, back).at(-1);
  return `to ${name || id}`;
}

function row(survey, visit) {
  const counted = doubtOf(survey, visit) !== "counts";
  const counts = { alightings: counted && visit.off.length, boardings: counted && visit.on.length };
  const door = {
    door: survey.door,
    width_m: survey.widthM,
    exchange_s: counted && exchangeS(visit),
  };
  return {
    route: survey.route,
    direction: direction(survey, visit.back),
    trip: `${survey.id}-${visit.run}`,
    stop_sequence: !onPlatform(survey) && visit.index + 1,
    stop_id: visit.stop.id,
    stop_name: visit.stop.name,
    actual_arrival: localTime(visit.arrival),
    doors_opened: localTime(visit.opened),
    doors_closed: localTime(visit.closed),
    actual_departure: localTime(visit.departure),
    ...(survey.counts !== "none" && counts),
    ...(survey.counts === "door" && door),
  };
}

const given = (value) => Boolean(value) || value === 0;

/** The visits that go into the file. */
export const usedVisits = (survey) =>
  replay(survey).visits.filter((visit) => doubtOf(survey, visit) !== "all");

/** The survey must have a visit to use. Columns without any value are left out. */
export function surveyFile(survey) {
  const rows = usedVisits(survey).map((visit) => row(survey, visit));
  const keys = Object.keys(rows[0]).filter((key) => rows.some((one) => given(one[key])));
  const lines = [keys, ...rows.map((one) => keys.map((key) => one[key]))];
  const when = localTime(survey.startedAt).slice(0, 16).replace("T", "-").replace(":", "");
  const name = `dwell-${when}-${slug(survey.route || survey.stops[0].id, "survey")}.csv`;
  return csvFile(name, lines);
}
