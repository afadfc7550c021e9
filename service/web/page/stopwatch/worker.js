// The service worker, which keeps the stopwatch's files so that it opens without a connection.
//
// The service puts FILES and their VERSION before this. A new version is a new script, which the
// browser installs whole, so old and new files never mix.

const PREFIX = "dwell-stopwatch-";
const CACHE = PREFIX + VERSION;

async function install() {
  const requests = FILES.map((file) => new Request(file, { cache: "no-cache" }));
  await (await caches.open(CACHE)).addAll(requests);
  await skipWaiting();
}

async function dropOlder() {
  const older = (await caches.keys()).filter((name) => name.startsWith(PREFIX) && name !== CACHE);
  await Promise.all(older.map((name) => caches.delete(name)));
}

// The copy comes first, since a weak signal is slower to fail than none.
async function answer(request) {
  return (await caches.match(request, { cacheName: CACHE, ignoreSearch: true })) ?? fetch(request);
}

addEventListener("install", (event) => event.waitUntil(install()));
addEventListener("activate", (event) => event.waitUntil(dropOlder()));
addEventListener("fetch", (event) => {
  const { pathname } = new URL(event.request.url);
  const ours = FILES.some((file) => new URL(file, location).pathname === pathname);
  if (ours) event.respondWith(answer(event.request));
});
