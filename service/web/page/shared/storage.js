// What outlasts a reload. The number in the prefix is the version of all that is kept.

import { emit } from "./state.js";

const PREFIX = "dwell.1.";

function read(area, name) {
  try {
    return JSON.parse(window[area].getItem(PREFIX + name));
  } catch {
    return null; // Storage is switched off, or the entry is damaged.
  }
}

function write(area, name, value) {
  try {
    if (value === null) window[area].removeItem(PREFIX + name);
    else window[area].setItem(PREFIX + name, JSON.stringify(value));
  } catch {
    emit("not kept");
  }
}

/** The user's work, which all tabs of the browser share. Null removes an entry. */
export const keep = (name, value) => write("localStorage", name, value);
export const kept = (name) => read("localStorage", name);

/** The names that begin with `start`, without it. */
export function keptNames(start) {
  try {
    const names = Object.keys(localStorage).filter((name) => name.startsWith(PREFIX + start));
    return names.map((name) => name.slice((PREFIX + start).length)).sort();
  } catch {
    return [];
  }
}

/** Call `listener` with the name of an entry that another tab has changed. */
export function whenKeptElsewhere(listener) {
  addEventListener("storage", ({ key }) => {
    if (key?.startsWith(PREFIX)) listener(key.slice(PREFIX.length));
  });
}

/** What this tab shows. A new tab starts from what the last one showed. */
export function remember(name, value) {
  write("sessionStorage", name, value);
  keep(name, value);
}
export const recall = (name) => read("sessionStorage", name) ?? kept(name);
