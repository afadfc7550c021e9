// Waiting for a job of the service.

import { refusal, request } from "./api.js";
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
