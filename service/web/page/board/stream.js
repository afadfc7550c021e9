// Follows a board's server-sent events. An EventSource could not send the API key.

import { keyHeaders, refusal, refused } from "../shared/api.js";

const RETRY_MS = 1000;
// The service writes at least once a second, but may take long over a large board.
const SILENCE_MS = 30_000;

/** Call `show` with each state of the board, and `fail` with each fault, until `signal` aborts. */
export async function follow(address, { signal, show, fail }) {
  let board = null;
  let lastId = "";
  while (!signal.aborted) {
    try {
      for await (const { id, event, data } of events(address, lastId, signal)) {
        if (event) {
          board = event === "board" ? data : changed(board, data);
          lastId = id;
        }
        if (board) show(board);
      }
    } catch (error) {
      if (signal.aborted) return;
      const fault = error.faults ? error : refusal("the service does not answer", 0);
      fail(fault);
      if (!fault.passing && fault.status !== 404) return;
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

function changed(board, { trains, removed, ...rest }) {
  const gone = new Set([...removed, ...trains.map(({ run }) => run)]);
  const kept = board.trains.filter(({ run }) => !gone.has(run));
  return { ...board, ...rest, trains: [...kept, ...trains] };
}

/** Each block of the stream. One without an `event` only shows that the service is there. */
async function* events(address, lastId, signal) {
  const stalled = new AbortController();
  const response = await fetch(address, {
    headers: { ...keyHeaders(), "Last-Event-ID": lastId },
    signal: AbortSignal.any([signal, stalled.signal]),
  });
  if (!response.ok) throw refused(response.status, await response.json().catch(() => null));
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (;;) {
    const timer = setTimeout(() => stalled.abort(), SILENCE_MS);
    const { done, value } = await reader.read().finally(() => clearTimeout(timer));
    if (done) return;
    const blocks = (rest + value).split("\n\n");
    rest = blocks.pop();
    for (const block of blocks) {
      const fields = block.split("\n").map((line) => line.match(/^([^:]*): ?(.*)$/s).slice(1));
      const { id, event, data } = Object.fromEntries(fields);
      yield { id, event, data: data && JSON.parse(data) };
    }
  }
}
