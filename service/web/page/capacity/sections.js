// Distances and running times between neighbouring stops. A scenario has no place for them, so the
// browser keeps them by the pair of stops, for every line and variant that has that pair.

import { keep, kept } from "../shared/storage.js";

const pairKey = (stops, index) =>
  `section.${JSON.stringify([index, index + 1].map((at) => [stops[at].id, stops[at].name ?? ""]))}`;

/** For each section of a line: its `distance_m` and `running_time_s`, and whether it is `straight`. */
export const sectionsOf = ({ stops }) =>
  stops.slice(1).map((_, at) => kept(pairKey(stops, at)) ?? {});

export function setSection({ stops }, index, values) {
  keep(pairKey(stops, index), { ...kept(pairKey(stops, index)), ...values });
}

/** Take over what a timetable says. A distance as the crow flies never replaces a real one. */
export function keepSections({
  scenario,
  distances_m,
  running_times_s,
  straight_distances: straight,
}) {
  sectionsOf(scenario).forEach((known, index) => {
    const real = known.distance_m && !known.straight;
    const distance_m = Math.round(distances_m[index]);
    if (distance_m && !(real && straight)) setSection(scenario, index, { distance_m, straight });
    if (running_times_s[index])
      setSection(scenario, index, { running_time_s: running_times_s[index] });
  });
}
