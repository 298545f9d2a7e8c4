// Listing and opening a profile in a full store, against a near-empty one, through the debug route.
// Started by scripts/bench.mjs.
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startApp } from '../support/app.js';
import { median } from './median.mjs';

const MB = 1024 * 1024;
const ROUNDS = 15;
const LISTED = 50;
/** The store prunes just under its 200 MB. */
const FULL = 197 * MB;

const start = (folder) => startApp('stores/app.js', { env: { TICKWORK_STORE: folder } });

function sizeOf(folder) {
  const size = (name) => statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0;
  return readdirSync(folder).reduce((sum, name) => sum + size(name), 0);
}

/** With real requests of ten queries. Gives the ids that are still in the store. */
async function fill(isEnough) {
  const folder = mkdtempSync(join(tmpdir(), 'tickwork-bench-'));
  const app = await start(folder);
  const ids = [];
  const request = async () => {
    const response = await fetch(`${app.url}/loop/10`);
    await response.arrayBuffer();
    ids.push(response.headers.get('x-clockwork-id'));
  };
  while (!isEnough(ids.length, sizeOf(folder)))
    await Promise.all(Array.from({ length: 50 }, request));
  await app.debug('latest');
  await app.stop();
  return { folder, ids: ids.slice(ids.length >> 4) };
}

/** In a new process, as after a save in the editor: the first of each is cold. */
async function measure({ folder, ids }, round) {
  const app = await start(folder);
  await app.debug('status');
  const time = async (path, isRight) => {
    const began = performance.now();
    if (!isRight(await app.debug(path))) throw new Error(`Wrong answer to ${path}`);
    return performance.now() - began;
  };
  const list = () => time(`summaries?limit=${LISTED}`, (page) => page.length === LISTED);
  const open = (id) => time(id, (profile) => profile?.id === id);
  const times = {
    'list, first time': await list(),
    'list again': await list(),
    'open the newest': await open(ids.at(-1)),
    'open an old one': await open(ids[Math.floor((ids.length * (round + 0.5)) / ROUNDS / 2) + 30]),
  };
  await app.stop();
  return times;
}

const small = await fill((count) => count >= 200);
const full = await fill((_, bytes) => bytes >= FULL);
console.log(
  `Near-empty: ${(sizeOf(small.folder) / MB).toFixed(1)} MB. Full: ${(sizeOf(full.folder) / MB).toFixed(0)} MB.`,
);

const rounds = [];
for (let round = 0; round < ROUNDS; round++)
  rounds.push([await measure(small, round), await measure(full, round)]);
for (const { folder } of [small, full]) rmSync(folder, { recursive: true });

const row = (name) => ({
  'near-empty, ms': Number(median(rounds.map(([a]) => a[name])).toFixed(1)),
  'full, ms': Number(median(rounds.map(([, b]) => b[name])).toFixed(1)),
  ratio: Number(median(rounds.map(([a, b]) => b[name] / a[name])).toFixed(2)),
});
console.table(Object.fromEntries(Object.keys(rounds[0][0]).map((name) => [name, row(name)])));
