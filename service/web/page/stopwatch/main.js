// Starts the stopwatch: its three screens, and the copy of it that works without a connection.

import { byId } from "../shared/dom.js";
import { emit, on } from "../shared/state.js";
import "./records.js";
import { current } from "./session.js";
import "./setup.js";
import "./watch.js";

const VIEWS = ["watch", "records", "setup"];

function showView() {
  const asked = VIEWS.find((name) => location.hash === `#${name}`) ?? VIEWS[0];
  const view = current() ? asked : "setup";
  for (const name of VIEWS) byId(`${name}-view`).hidden = name !== view;
  emit("view", view);
}

async function prepareForNoConnection() {
  const say = (text) => (byId("offline-state").textContent = text);
  say(
    "Your taps stay on this phone. Without a connection, keep the page open: it cannot be loaded again.",
  );
  // Browsers have service workers only over HTTPS and on localhost.
  if (!navigator.serviceWorker) return;
  const rules = { createScriptURL: () => "stopwatch.js" };
  const policy = window.trustedTypes?.createPolicy("worker", rules) ?? rules;
  await navigator.serviceWorker.register(policy.createScriptURL(""), { scope: "stopwatch" });
  await navigator.serviceWorker.ready;
  say("Your taps stay on this phone, and this page opens without a connection.");
}

addEventListener("hashchange", showView);
on("surveys", () => current() || showView());
on("not kept", () => (byId("not-kept").hidden = false));
showView();
prepareForNoConnection().catch(() => {}); // The first sentence stands.
