// The timetables on the server, and the demand and equipment that go with them.
//
// Storing a feed again needs all of its uploads, and ends its live runs. So the page changes only
// the feeds that it made, whose recipe it keeps: { files: { role: { id, name } }, options }.

import { Refusal, everything, request, upload } from "../shared/api.js";
import { keep, kept, keptNames } from "../shared/storage.js";
import { freeId } from "../shared/wording.js";

export const feedAddress = (id) => `v1/feeds/${encodeURIComponent(id)}`;
export const listFeeds = async (signal) => (await everything("v1/feeds", signal)).items;

/** Null for a feed that somebody else has stored, or has replaced since. */
export function recipeOf(entry) {
  const recipe = entry && kept(`feed.${entry.id}`);
  return recipe && recipe.sha256 === entry.sha256 ? recipe : null;
}

/** Have the service read the files. The recipe is kept only if it could. */
export async function storeFeed(id, { files, options }) {
  const ids = Object.entries(files).map(([role, file]) => [role, file.id]);
  const json = { ...Object.fromEntries(ids), ...options };
  const { sha256 } = await request(feedAddress(id), { method: "PUT", json });
  keep(`feed.${id}`, { files, options, sha256 });
}

export const uploaded = async (file, signal) => ({
  id: await upload(file, signal),
  name: file.name,
});

/** Store a timetable file under a new id, unless it is here already. Gives the id. */
export async function addFeed(file, signal) {
  const gtfs = await uploaded(file, signal);
  const feeds = await listFeeds(signal);
  const twin = feeds.find((entry) => recipeOf(entry)?.files.gtfs.id === gtfs.id);
  if (twin) return twin.id;
  const id = freeId(file.name.replace(/\.\w+$/, ""), "timetable", feeds);
  await storeFeed(id, { files: { gtfs }, options: {} });
  return id;
}

/** Delete a feed, and those of its uploads that no other recipe needs. */
export async function removeFeed(entry) {
  const uploadsOf = (recipe) => Object.values(recipe?.files ?? {}).map(({ id }) => id);
  const own = uploadsOf(recipeOf(entry));
  await request(feedAddress(entry.id), { method: "DELETE" });
  keep(`feed.${entry.id}`, null);
  const needed = keptNames("feed.").flatMap((id) => uploadsOf(kept(`feed.${id}`)));
  for (const id of own.filter((one) => !needed.includes(one))) {
    await request(`v1/uploads/${id}`, { method: "DELETE" }).catch((error) => {
      if (!(error instanceof Refusal && error.status === 404)) throw error;
    });
  }
}
