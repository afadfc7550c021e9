// What the parts of the page share, and how they tell each other.

export const state = {
  /** The chosen scenario without any what-if, as the service checked it. Null while it has faults. */
  line: null,
  /** What predictions ask for: an id, or "active". */
  parameterSet: "active",
  /** The id of the active set. */
  activeSet: null,
  /** The index of the stop that is shown. */
  stop: 0,
  /** The generic and stored vehicles, each with an `id` and a `label`. */
  vehicles: [],
};

const listeners = new EventTarget();

export function on(names, listener) {
  for (const name of [names].flat()) {
    listeners.addEventListener(name, (event) => listener(event.detail));
  }
}

export const emit = (name, detail) => listeners.dispatchEvent(new CustomEvent(name, { detail }));

/** Run `update` after these events, but not before the view is on show. */
export function whenShown(view, names, update) {
  let due = false;
  const run = () => {
    if (!due || document.body.dataset.view !== view) return;
    due = false;
    update();
  };
  on(names, () => {
    due = true;
    run();
  });
  on("view", run);
}

export const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);
