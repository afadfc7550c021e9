// The board in words: its figures, what needs a dispatcher's eye, and every train.

import { byId, fill, html, table } from "../shared/dom.js";
import { named, spelled, stopName } from "../shared/wording.js";
import { clockOf, isNarrow, look, secondsBetween, signed, span, trainName } from "./wording.js";

const OLD_S = 120;

/** A replay's clock stands still between reports, so its age is counted from their storing. */
export function showFigures(board, { isReplay }) {
  const sinceStored = board.stored_at && Math.max(Date.now() - Date.parse(board.stored_at), 0);
  const age_s = isReplay && board.stored_at ? sinceStored / 1000 : board.age_s;
  const count = (wanted) => board.trains.filter((train) => wanted.includes(look(train))).length;
  const figure = (id, value, meaning, urgent) =>
    html("p", { id, class: urgent ? "urgent" : null }, html("b", {}, value), meaning);
  const ageMeaning = isReplay ? "since the last report came" : "age of the newest data";
  const shown = board.trains.length < board.total ? `${board.trains.length} shown` : null;
  fill(
    byId("figures"),
    figure("clock", clockOf(board.timezone)(board.at), isReplay ? "in the replay" : "now"),
    figure("age", age_s === null ? "No data" : span(age_s), ageMeaning, age_s > OLD_S),
    figure("total", board.total, ["trains under way", shown && `, ${shown}`]),
    figure("standing", count(["standing", "overdue"]), "standing"),
    figure("late", count(["overdue"]), "overdue", count(["overdue"])),
  );
}

export function showLists(board) {
  const names = new Map(board.trains.map((train) => [train.run, trainName(train)]));
  const stops = new Map(board.paths.flatMap((path) => path.stops.map((stop) => [stop.id, stop])));
  const place = (id) => named(stopName(stops.get(id) ?? { id }));
  const name = (train) => html("b", {}, named(trainName(train)));

  const overdue = board.trains.filter((train) => look(train) === "overdue");
  list("overdue", "Overdue", "No train has stood unusually long.", overdue, (train) => [
    [name(train), ` has stood ${span(train.standing.stood_s)} at `, place(train.standing.stop)],
    `; usual is ${span(train.stops[0].usual_median_s)}`,
  ]);
  const narrow = board.trains.filter(isNarrow).sort((a, b) => a.gap.gap_s - b.gap.gap_s);
  list("gaps", "Closing gaps", "No gap is closing.", narrow, ({ gap, ...train }) => [
    [name(train), ` is ${span(gap.gap_s)} behind `],
    names.has(gap.run_ahead) ? named(names.get(gap.run_ahead)) : "the train ahead",
    `; planned ${span(gap.planned_s)}`,
    gap.closing ? `, and ${span(gap.change_s)} closer than before` : "",
  ]);
  list("slow", "Slow today", "No stop ahead of a train is slow.", board.slow_stops, (slow) => [
    [html("b", {}, named(stopName(slow))), " towards ", place(slow.towards)],
    `: ${span(slow.extra_s)} more than the usual ${span(slow.usual_median_s)}`,
  ]);
  showTrains(board);
}

function list(id, heading, none, entries, words) {
  const items = entries.map((entry) => html("li", {}, words(entry)));
  const empty = html("li", { class: "note" }, none);
  fill(byId(id), html("h2", {}, heading), html("ul", {}, items.length ? items : empty));
}

function showTrains(board) {
  const clock = clockOf(board.timezone);
  const time = (quantiles) =>
    quantiles
      ? [
          clock(quantiles["0.5"]),
          html("small", {}, ` ±${span(secondsBetween(quantiles["0.1"], quantiles["0.9"]) / 2)}`),
        ]
      : "-";
  const order = (a, b) => a.path.localeCompare(b.path) || b.position - a.position;
  const rows = board.trains.toSorted(order).map((train) => {
    const [next] = train.stops;
    return [
      named(trainName(train)),
      html("span", { class: `state ${look(train)}` }, spelled(look(train))),
      named(stopName(next)),
      train.standing ? `${span(train.standing.stood_s)} ago` : time(next.arrival_quantiles),
      span(next.quantiles_s["0.5"]),
      time(train.standing?.departure_quantiles ?? next.departure_quantiles),
      train.delay_s === null ? "-" : signed(train.delay_s),
      train.gap ? html("span", { class: isNarrow(train) ? "alert" : null }, span(train.gap.gap_s)) : "-",
      train.as_of ? span(Math.max(secondsBetween(train.as_of, board.at), 0)) : "-",
    ];
  });
  const headers = ["Train", "State", "Stop", "Arrival", "Dwell", "Departure", "Delay", "Gap", "Age"];
  const fresh = table("Trains", headers, rows);
  // Only the table is replaced, so that its frame keeps the focus and how far it is scrolled.
  const frame = byId("trains").querySelector(".scroll");
  const note = "At the stop where each stands or comes next: the median, and half the 80 % range.";
  if (frame) frame.replaceChildren(fresh.firstChild);
  else fill(byId("trains"), html("h2", {}, "Trains"), html("p", { class: "note" }, note), fresh);
}
