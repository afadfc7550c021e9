// What the parts of the page share, and how they tell each other.

export const state = {
  /** The chosen scenario without any change, as the service checked it. */
  line: null,
  /** What predictions ask for: an id, or "active". */
  parameterSet: "active",
  /** The id of the active set. */
  activeSet: null,
  /** The index of the stop that is shown. */
  stop: 0,
};

const listeners = new EventTarget();

export function on(names, listener) {
  for (const name of [names].flat()) {
    listeners.addEventListener(name, (event) => listener(event.detail));
  }
}

export const emit = (name, detail) => listeners.dispatchEvent(new CustomEvent(name, { detail }));
