// How the board writes trains, times and spans.

export const trainName = ({ run, trip }) => trip?.trip_id ?? run;

/** The class and the word for a train's state. */
export function look({ silent, standing, state }) {
  if (silent) return "silent";
  return standing?.overdue ? "overdue" : state;
}

export const secondsBetween = (earlier, later) => (Date.parse(later) - Date.parse(earlier)) / 1000;

export function span(seconds) {
  const whole = Math.round(Math.abs(seconds));
  if (whole < 90) return `${whole}\u00a0s`;
  if (whole < 3600) return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}\u00a0min`;
  return whole < 172_800 ? `${(whole / 3600).toFixed(1)}\u00a0h` : `${Math.round(whole / 86_400)}\u00a0days`;
}

export const signed = (seconds) => (Math.round(seconds) < 0 ? "−" : "+") + span(seconds);

/** A function that writes an instant as the railway's clocks show it. */
export function clockOf(timeZone) {
  const style = { timeStyle: "medium", timeZone: timeZone ?? undefined };
  const format = new Intl.DateTimeFormat("en-GB", style);
  return (instant) => format.format(new Date(instant));
}

export const isNarrow = (train) => !train.silent && (train.gap?.closing || train.gap?.bunched);
