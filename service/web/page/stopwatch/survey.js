// A survey: what is measured, and the log of its taps. All else is worked out from the log, so
// that undoing is dropping its last entry.
//
// A survey has `stops` ({ id, name }), `route`, `direction`, `counts` ("vehicle", "door" or "none"),
// `door`, `widthM`, `taps` and `doubts`. A tap is [what, value]: a step or a passenger with the time
// in milliseconds, "stop" with the index to go to, "here" with the index that the train really stands
// at, or "run" with whether it is the way back.

export const STEPS = ["arrival", "opened", "closed", "departure"];

export function newSurvey(settings) {
  const startedAt = Date.now();
  const id = startedAt.toString(36) + Math.random().toString(36).slice(2, 5);
  return { id, startedAt, ...settings, taps: [], doubts: {} };
}

/** With a single stop, the observer stays there and each visit is another train. */
export const onPlatform = (survey) => survey.stops.length === 1;

export const stopsOf = ({ stops }, back) => (back ? [...stops].reverse() : stops);

/**
 * The `visits` so far, the `open` one if a train stands, and the `run`, way (`back`) and stop
 * `index` at which the observer is. After a run's last stop, the index is the number of stops.
 */
export function replay(survey) {
  const now = { visits: [], open: null, run: 1, back: false, index: 0 };
  const leaveFor = (index) => {
    if (!onPlatform(survey)) now.index = index;
    else if (now.open) now.run++;
    now.open = null;
  };
  for (const [what, value] of survey.taps) {
    if (what === "run") Object.assign(now, { open: null, run: now.run + 1, back: value, index: 0 });
    else if (what === "stop") leaveFor(value);
    else if (what === "here") {
      now.index = value;
      Object.assign(now.open, { index: value, stop: stopsOf(survey, now.back)[value] });
    } else {
      if (!now.open) {
        const { run, back, index } = now;
        const stop = stopsOf(survey, back)[index];
        now.visits.push((now.open = { run, back, index, stop, began: value, on: [], off: [] }));
      }
      if (STEPS.includes(what)) now.open[what] = value;
      else now.open[what].push(value);
      if (what === "departure") leaveFor(now.index + 1);
    }
  }
  return now;
}

/** Whether a tap makes sense now. Doors may close again, and a missed step can be passed over. */
export function canTap(what, { open }) {
  if (what === "arrival") return !open;
  return what === "opened" ? !open?.opened && !open?.closed : Boolean(open);
}

/** "counts" if the observer doubts a visit's counts, and "all" if it is to be left out. */
export const doubtOf = (survey, visit) => survey.doubts[visit.began] ?? "";

export const dwellS = ({ arrival, departure }) =>
  arrival && departure ? (departure - arrival) / 1000 : null;
