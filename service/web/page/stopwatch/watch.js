// The screen that is tapped while a train stands.

import { byId, fill, fillSelect, option } from "../shared/dom.js";
import { on } from "../shared/state.js";
import { decimal, stopName } from "../shared/wording.js";
import { changed, current } from "./session.js";
import { STEPS, canTap, dwellS, onPlatform, replay, stopsOf } from "./survey.js";

const NAMES = {
  arrival: "Arrived",
  opened: "Doors open",
  closed: "Doors closed",
  departure: "Departed",
  on: "One on",
  off: "One off",
  stop: "Moved on",
  here: "Stop corrected",
  run: "Next run",
};
const KEYS = {
  a: "arrival",
  o: "opened",
  c: "closed",
  d: "departure",
  ArrowLeft: "off",
  ArrowRight: "on",
};
const view = byId("watch-view");
const buttons = [...view.querySelectorAll("[data-tap]")];
let now = null;

function record(what, value) {
  const survey = current();
  survey.taps.push([what, value]);
  changed(survey);
}

function tap(what) {
  const button = buttons.find(({ dataset }) => dataset.tap === what);
  if (button.disabled || button.parentElement.hidden) return;
  record(what, Date.now());
  // To be felt without looking. A browser allows it only after a first whole tap.
  if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.(STEPS.includes(what) ? 60 : 15);
}

function undo() {
  const survey = current();
  const [what] = survey.taps.pop() ?? [];
  changed(survey);
  if (what) fill(byId("last"), `Undone: ${NAMES[what]}`);
}

function show() {
  const survey = current();
  if (!survey || view.hidden) return;
  now = replay(survey);
  const stops = stopsOf(survey, now.back);
  const ended = now.index === stops.length;
  const options = stops.map((stop, index) => option(index, stopName(stop)));
  fillSelect(byId("stop"), [options, ended && option(now.index, "End of the run")], now.index);
  byId("next-run").hidden = !ended;
  byId("steps").hidden = ended;
  byId("counts").hidden = ended || survey.counts === "none";
  byId("undo").disabled = !survey.taps.length;
  byId("skip").disabled = ended || (onPlatform(survey) && !now.open);
  byId("skip").textContent = onPlatform(survey) ? "Next train" : "Next stop";
  buttons.forEach(showButton);
  fill(byId("last"), lastSaid(survey));
  showClock();
}

function showButton(button) {
  const { tap: what } = button.dataset;
  const { open } = now;
  button.disabled = !canTap(what, now);
  if (!STEPS.includes(what)) return fill(button.lastChild, String(open?.[what].length ?? 0));
  const next = STEPS[STEPS.findLastIndex((step) => open?.[step]) + 1];
  button.classList.toggle("primary", what === next);
  button.classList.toggle("done", Boolean(open?.[what]));
  fill(button.lastChild, open?.[what] ? `${decimal((open[what] - open.began) / 1000)} s` : null);
}

function lastSaid(survey) {
  const [what] = survey.taps.at(-1) ?? [];
  if (!what) return "Tap Arrived when the wheels stop.";
  if (what !== "departure") return NAMES[what];
  const visit = now.visits.at(-1);
  const counts = survey.counts === "none" ? "" : `, ${visit.off.length} off, ${visit.on.length} on`;
  return `${decimal(dwellS(visit))} s${counts} at ${stopName(visit.stop)}`;
}

function showClock() {
  const text = now?.open ? `${Math.floor((Date.now() - now.open.began) / 1000)} s` : "";
  if (byId("clock").value !== text) byId("clock").value = text;
}

/** Where the browser allows it. */
function keepScreenOn() {
  if (!view.hidden && !document.hidden) navigator.wakeLock?.request("screen").catch(() => {});
}

for (const button of buttons) {
  // On touching, not on lifting: that is the moment meant, and two thumbs can count at once.
  button.addEventListener("pointerdown", ({ button: which }) => which || tap(button.dataset.tap));
  button.addEventListener("click", ({ detail, pointerType }) => {
    if (!detail && !pointerType) tap(button.dataset.tap); // From a keyboard or a screen reader.
  });
  // No menu on a long press, and no click on whatever has taken the button's place meanwhile.
  for (const name of ["contextmenu", "touchend"]) {
    button.addEventListener(name, (event) => event.cancelable && event.preventDefault());
  }
}
addEventListener("keydown", (event) => {
  const { key, repeat, ctrlKey, metaKey, altKey, target } = event;
  if (view.hidden || repeat || ctrlKey || metaKey || altKey || target === byId("stop")) return;
  if (key === "Backspace") undo();
  else if (Object.hasOwn(KEYS, key)) tap(KEYS[key]);
});
byId("undo").addEventListener("click", undo);
byId("skip").addEventListener("click", () => record("stop", now.index + 1));
byId("stop").addEventListener("change", ({ target }) => {
  record(now.open ? "here" : "stop", Number(target.value));
  target.blur();
});
byId("run-back").addEventListener("click", () => record("run", !now.back));
byId("run-again").addEventListener("click", () => record("run", now.back));
document.addEventListener("visibilitychange", keepScreenOn);
setInterval(showClock, 200);
on(["view", "surveys"], show);
on("view", keepScreenOn);
