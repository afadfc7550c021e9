// Work that waits for the service: only the newest counts, and a refusal is shown.

import { Refusal } from "./api.js";
import { fill, html } from "./dom.js";

/**
 * Gives a function that runs `work(signal)` and aborts the run before it, so that a late answer
 * can never replace a newer one. `result` is marked while it is being replaced, or out of date.
 */
export function newestOnly(box, title, result = null) {
  let running = null;
  return async function run(work) {
    running?.abort();
    const own = (running = new AbortController());
    result?.setAttribute("aria-busy", "true");
    let refusal = null;
    try {
      await work(own.signal);
    } catch (error) {
      if (own.signal.aborted) return;
      if (!(error instanceof Refusal)) throw error;
      refusal = error;
    }
    if (own.signal.aborted) return;
    result?.setAttribute("aria-busy", "false");
    result?.classList.toggle("outdated", refusal !== null);
    fill(box, refusal && problem(title, refusal, () => run(work)));
  };
}

function problem(title, refusal, retry) {
  const item = ({ place, cause }) =>
    html("li", {}, place ? [html("b", {}, place), ": "] : null, cause);
  return html(
    "div",
    { class: "problem" },
    html("b", {}, title, refusal.source ? [": ", html("bdi", {}, refusal.source)] : null),
    html("ul", {}, refusal.faults.map(item)),
    refusal.passing && html("button", { type: "button", onclick: retry }, "Try again"),
  );
}

export async function pause(milliseconds, signal) {
  await new Promise((resolve) => setTimeout(resolve, milliseconds));
  signal.throwIfAborted();
}
