// A platform from above, with the train and the passengers at each door, as the reports draw it.

import { html, legend, svg } from "./dom.js";
import { decimal, percent, stopName } from "./wording.js";

const TALLEST = 36;
// In percent of the drawing's width.
const WIDEST_BAR = 2.4;
const ROOM_FOR_A_NUMBER = 4.5;

/** `layout` is the service's plan of the stop. Without its forecast `stop`, no passengers show. */
export function platformPlan(layout, stop) {
  const { platform, train_m: train } = layout;
  const scale = 100 / Math.max(platform.length_m, train[1]); // The tail may overhang.
  const at = (metres) => `${(metres * scale).toFixed(2)}%`;
  if (stop?.doors.length !== layout.doors_m.length) stop = null;
  const chances = stop?.doors.map((door) => door.last_probability) ?? [];
  const slowest = Math.max(...chances) >= 0.01 ? chances.indexOf(Math.max(...chances)) : -1;
  const xs = layout.doors_m.map((metres) => metres * scale);
  const symbol = (metres, shape) => svg("svg", { x: at(metres) }, shape);

  const plan = svg(
    "svg",
    { class: "plan", height: 162, role: "img", "aria-label": stop ? spoken(stop) : "Platform" },
    svg("rect", { class: "platform", y: 14, width: at(platform.length_m), height: 76 }),
    platform.sides === "both" &&
      svg("rect", { class: "platform", y: 110, width: at(platform.length_m), height: 52 }),
    platform.shelters_m.map(([start, end]) =>
      svg("rect", { class: "shelter", x: at(start), y: 14, width: at(end - start), height: 76 }),
    ),
    platform.seats_m.map((metres) =>
      symbol(metres, svg("rect", { class: "bench", x: -6, y: 19, width: 12, height: 4 })),
    ),
    platform.accesses_m.map((metres) =>
      symbol(metres, svg("path", { class: "access", d: "M-7 14h14l-7 13z" })),
    ),
    svg("text", { class: "end", y: 10 }, "0 m (front end)"),
    svg(
      "text",
      { class: "end", x: at(platform.length_m), y: 10, "text-anchor": "end" },
      `${decimal(platform.length_m, 0)} m`,
    ),
    svg("rect", {
      class: "train",
      x: at(train[0]),
      y: 92,
      width: at(train[1] - train[0]),
      height: 16,
      rx: 6,
    }),
    layout.couplings_m.map((metres) =>
      svg("line", { class: "coupling", x1: at(metres), x2: at(metres), y1: 92, y2: 108 }),
    ),
    doorMarks(xs, stop?.doors, slowest),
  );
  const key = legend([
    stop && ["on", "Boarding"],
    stop && ["off", "Alighting"],
    slowest >= 0 && ["slowest", "Most often last"],
    platform.accesses_m.length > 0 && ["access", "Access"],
    platform.shelters_m.length > 0 && ["shelter", "Shelter"],
    platform.seats_m.length > 0 && ["bench", "Bench"],
  ]);
  return [
    stop ? caption(stop, slowest) : html("p", { class: "note" }, "No forecast yet."),
    plan,
    key,
  ];
}

function caption(stop, slowest) {
  const count = (value, look) => html("b", { class: look }, decimal(value, 0));
  return html(
    "p",
    { class: "note" },
    [count(stop.boardings), " on, ", count(stop.alightings), " off"],
    stop.left_behind >= 0.5 && [", ", count(stop.left_behind, "alert"), " left behind"],
    ". ",
    slowest >= 0 && [
      `Door ${slowest + 1} is last for `,
      html("b", {}, percent(stop.doors[slowest].last_probability)),
      " of trains.",
    ],
  );
}

const doorText = (door, index) =>
  `Door ${index + 1}: ${decimal(door.boardings)} on, ${decimal(door.alightings)} off`;

const spoken = (stop) => `Platform at ${stopName(stop)}. ${stop.doors.map(doorText).join(". ")}`;

function doorMarks(xs, doors, slowest) {
  const spacing = Math.min(100, ...xs.slice(1).map((x, index) => Math.abs(x - xs[index])));
  const width = Math.min(WIDEST_BAR, 0.75 * spacing);
  const column = (index) => ({ x: `${xs[index] - width / 2}%`, width: `${width}%` });
  if (!doors)
    return xs.map((_, at) => svg("rect", { class: "door", ...column(at), y: 95, height: 10 }));
  const counts = doors.map((door) => Math.max(door.boardings, door.alightings));
  const most = Math.max(1, ...counts);
  const places = most < 10 && spacing >= 1.5 * ROOM_FOR_A_NUMBER ? 1 : 0;
  // Where numbers would collide, the busier door keeps its own.
  const numbered = [];
  for (const index of [...doors.keys()].sort((a, b) => counts[b] - counts[a])) {
    const clear = (other) => Math.abs(xs[index] - xs[other]) >= ROOM_FOR_A_NUMBER;
    if (numbered.every(clear)) numbered.push(index);
  }
  return doors.map((door, index) => {
    const bar = column(index);
    const [up, down] = [door.boardings, door.alightings].map((count) => (TALLEST * count) / most);
    const number = (count, y) =>
      numbered.includes(index) &&
      Number(decimal(count, places)) > 0 &&
      svg("text", { x: `${xs[index]}%`, y }, decimal(count, places));
    const more = `, load ${decimal(door.load, 0)}, last in ${percent(door.last_probability)}`;
    return svg(
      "g",
      {},
      svg("title", {}, doorText(door, index) + more),
      svg("rect", { class: index === slowest ? "slowest" : "door", ...bar, y: 95, height: 10 }),
      svg("rect", { class: "on", ...bar, y: 90 - up, height: up }),
      svg("rect", { class: "off", ...bar, y: 110, height: down }),
      number(door.boardings, 86 - up),
      number(door.alightings, 122 + down),
    );
  });
}
