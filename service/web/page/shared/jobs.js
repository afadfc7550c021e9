// Waiting for a job of the service.

import { download, refusal, request } from "./api.js";
import { fill, html } from "./dom.js";
import { pause } from "./tasks.js";

const POLL_MS = 500;
const OUTAGE_POLL_MS = 3000;

/**
 * The job once it has succeeded. Throws a `Refusal` if it fails or is cancelled.
 * Meanwhile `show(stage, share)` is told how far it is. An outage only delays it.
 */
export async function succeeded(id, show, signal) {
  const job = await ended(id, show, signal);
  if (job.state === "cancelled") throw refusal("the job was cancelled");
  if (job.state === "failed") throw refusal(job.error.detail);
  return job;
}

async function ended(id, show, signal) {
  for (;;) {
    try {
      const job = await request(`v1/jobs/${id}`, { signal });
      if (job.finished_at) return job;
      show(job.state === "queued" ? "Waiting in the queue" : job.stage || "Starting", job.progress);
      await pause(POLL_MS, signal);
    } catch (error) {
      if (!error.passing) throw error;
      show("Waiting for the service to answer again");
      await pause(OUTAGE_POLL_MS, signal);
    }
  }
}

/** Cancel a job, unless it has just ended. */
export const cancel = (id, signal) =>
  request(`v1/jobs/${id}/cancel`, { body: "", signal }).catch((error) => {
    if (error.status !== 409) throw error;
  });

/** The job and its result. While it runs, `box` shows its progress and a button to cancel it. */
export async function watched(id, box, signal) {
  const [stage, bar] = [html("span", { role: "status" }), html("progress", {})];
  const onclick = () => cancel(id).catch((error) => fill(stage, error.message));
  const shown = html(
    "div",
    { class: "job" },
    html("label", {}, stage, bar),
    html("button", { type: "button", onclick }, "Cancel"),
  );
  const show = (text, share) => {
    if (!shown.isConnected) fill(box, shown);
    if (stage.textContent !== text) fill(stage, text);
    if (share === undefined) bar.removeAttribute("value");
    else bar.value = share;
  };
  try {
    const job = await succeeded(id, show, signal);
    return { job, result: await request(`v1/jobs/${id}/result`, { signal }) };
  } finally {
    shown.remove();
  }
}

/** A button for each of the job's files that `labels` names, in the order of `labels`. */
export function fileButtons(job, labels, stem, run) {
  return Object.entries(labels)
    .filter(([name]) => job.files.some((file) => file.name === name))
    .map(([name, label]) => {
      const save = (signal) =>
        download(`${stem}-${name}`, `v1/jobs/${job.id}/files/${name}`, { signal });
      return html("button", { type: "button", onclick: () => run(save) }, label);
    });
}
