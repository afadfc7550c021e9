// Requests to the service. Addresses are relative, so the page also works below a proxy's prefix.

import { html } from "./dom.js";
import { emit } from "./state.js";

const KEY = "dwell-key";
let key = "";
try {
  key = sessionStorage.getItem(KEY) ?? "";
} catch {
  // Storage is switched off, so the key lasts until the next reload.
}

export const hasKey = () => key !== "";

export const keyHeaders = () => (key ? { "X-API-Key": key } : {});

export function setKey(value) {
  key = value;
  try {
    sessionStorage.setItem(KEY, value);
  } catch {
    // As above.
  }
}

/** Input that cannot be used, or no answer. Each fault has a `place` and a `cause`; a file is its `source`. */
export class Refusal extends Error {
  constructor(faults, status = 422) {
    super(faults.map(({ cause }) => cause).join("; "));
    Object.assign(this, { faults, status });
  }

  /** Whether the same request may succeed later. */
  get passing() {
    return this.status === 0 || this.status === 429 || this.status > 500;
  }
}

export const refusal = (cause, status) => new Refusal([{ place: "", cause }], status);

/** The answer as "json", "text" or "blob". With `json` or `body`, the default is a POST. */
export async function request(path, { method, query = {}, json, body, signal, as = "json" } = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== undefined);
  const address = given.length ? `${path}?${new URLSearchParams(given)}` : path;
  const headers = keyHeaders();
  if (json !== undefined) {
    body = JSON.stringify(json);
    headers["Content-Type"] = "application/json";
  }
  method ??= body === undefined ? "GET" : "POST";
  let response, answer;
  try {
    response = await fetch(address, { method, headers, body, signal });
    if (response.status === 204) as = "text";
    answer = await (response.ok ? response[as]() : response.json().catch(() => null));
  } catch {
    signal?.throwIfAborted();
    throw refusal("the service does not answer", 0);
  }
  signal?.throwIfAborted();
  if (response.ok) return answer;
  throw refused(response.status, answer);
}

export function refused(status, problem) {
  if (status === 401 || (status === 403 && key)) emit("key needed");
  if (status === 401 && !key) return refusal("this service needs an API key; enter it above", 401);
  if (!problem?.errors?.length)
    return refusal(`the service answered with status ${status}`, status);
  // The detail names the file at fault, if there is one, before the first fault.
  const [{ place, cause }] = problem.errors;
  const source = problem.detail.slice(
    0,
    Math.max(0, problem.detail.indexOf(`: ${place || cause}`)),
  );
  const named = problem.detail.startsWith(place || cause) ? {} : { source };
  return Object.assign(new Refusal(problem.errors, status), named);
}

/** Every entry of a list that comes in pages. */
export async function everything(path, signal, query = {}) {
  const items = [];
  for (;;) {
    const page = await request(path, {
      query: { ...query, limit: 1000, offset: items.length },
      signal,
    });
    items.push(...page.items);
    if (!page.items.length || items.length >= page.total) return { ...page, items };
  }
}

export async function download(name, path, options) {
  saveAs(name, await request(path, { ...options, as: "blob" }));
}

export function saveAs(name, blob) {
  const address = URL.createObjectURL(blob);
  html("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

/** A browser refuses to read a file that has changed since it was chosen. */
export async function readable(file) {
  await file
    .slice(0, 1)
    .arrayBuffer()
    .catch(() => {
      throw refusal(`${file.name} has changed or gone; choose it again`);
    });
  return file;
}

/** Store a file for a job to read, and give its id. */
export async function upload(file, signal) {
  const query = { name: [...file.name].slice(-200).join("") };
  return (await request("v1/uploads", { body: await readable(file), query, signal })).id;
}
