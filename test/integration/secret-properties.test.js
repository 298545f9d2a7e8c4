// @module-tag server
// Raise the number of cases with TEST_RUNS, and choose others with TEST_SEED.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startApp } from '../support/app.js';
import { scratchFolder } from '../support/folder.js';

const SEED = Number(process.env.TEST_SEED ?? 20_262);
const RUNS = Number(process.env.TEST_RUNS ?? 4);

const asJson = (body, headers) => ({
  method: 'POST',
  headers: { 'content-type': 'application/json', ...headers },
  body,
});
function asMultipart({ name, secret, filler }) {
  const body = new FormData();
  body.set('file', new Blob([filler]), 'notes.txt');
  body.set('note', filler);
  body.set(name, secret);
  return { method: 'POST', body };
}

/** The entry points of the request itself and of its answer. The app has the others. */
const REQUESTS = {
  'a query string': ({ name, secret }) => ({ path: `/?a=1&${name}=${encodeURIComponent(secret)}` }),
  'a header': ({ name, secret }) => ({ headers: { [name]: secret } }),
  'a cookie': ({ name, secret }) => ({
    headers: { cookie: `theme=dark; ${name}=${encodeURIComponent(secret)}` },
  }),
  JSON: ({ object }) => asJson(JSON.stringify(object)),
  'compressed JSON': ({ object }) =>
    asJson(gzipSync(JSON.stringify(object)), { 'content-encoding': 'gzip' }),
  'a form': ({ name, secret, filler }) => ({
    method: 'POST',
    headers: { 'content-type': 'application/x-www-form-urlencoded' },
    body: `note=${filler}&${name}=${encodeURIComponent(secret)}`,
  }),
  'a multipart form': asMultipart,
  'a session': () => ({}),
  'a response': () => ({}),
  'a response header': () => ({}),
};

const limit = (...choices) => fc.constantFrom(undefined, ...choices);
const piece = fc.stringMatching(/^[G-Z][g-z]\d[G-Z][g-z]\d[G-Z][g-z]$/);
const plans = fc.record({
  name: fc.constantFrom('password', 'api_key', 'accessToken', 'client_secret', 'card_number'),
  pieces: fc.tuple(piece, piece),
  joint: fc.constantFrom('', '-', ' ', '(', "'", '"', '&', '+/', '%', '\\', '<'),
  fillerLength: fc.constantFrom(0, 300, 20_000, 200_000),
  depth: fc.constantFrom(0, 1, 15),
  itemsBefore: fc.constantFrom(0, 5, 250),
  before: fc.constantFrom(0, 3, 40),
  after: fc.constantFrom(0, 3),
  limits: fc.record({
    entries: limit(1, 4),
    stringBytes: limit(1, 9, 12, 100),
    sqlBytes: limit(1, 13, 100),
    bodyBytes: limit(1, 15, 1000),
    depth: limit(1, 2),
    items: limit(1, 2),
    profileBytes: limit(3000, 30_000, 300_000),
  }),
});

let app;
let appEntries;
const plan = async (body) =>
  (await fetch(`${app.url}/plan`, { method: 'POST', body: JSON.stringify(body) })).json();
beforeAll(async () => {
  app = await startApp('secrets/any-limits.js');
  appEntries = await plan({});
});
afterAll(() => app.stop());

/** Gives all that the store has and the debug route serves, with bytes decoded. */
async function record(entry, { name, pieces, joint, depth, itemsBefore, ...rest }, options) {
  const secret = pieces.join(joint);
  const filler = 'x'.repeat(rest.fillerLength);
  let object = { note: filler, [name]: secret };
  for (let level = 0; level < depth; level++) object = { inner: object };
  object = { items: [...Array(itemsBefore).fill({ id: 1 }), object] };

  const store = scratchFolder();
  const given = { entry, name, secret, filler, object, before: rest.before, after: rest.after };
  await plan({ ...given, options: { store, limits: rest.limits, ...options } });
  const { path = '/', ...init } = REQUESTS[entry]?.(given) ?? {};
  const { profile } = await app.visit(path, init);
  expect(profile).toMatchObject({ responseStatus: 200 });
  expect(profile.faults).toBeUndefined();

  const files = readdirSync(store, { recursive: true, withFileTypes: true })
    .filter((file) => file.isFile())
    .map((file) => readFileSync(join(file.parentPath, file.name), 'utf8'));
  const all = [JSON.stringify(profile), ...files].join('\n');
  const bytes = all.match(/(?<="bytes","value":")[^"]*/g) ?? [];
  return [all, ...bytes.map((base64) => Buffer.from(base64, 'base64'))].join('\n');
}

/** A limit may leave up to three characters of a secret's start, too few to tell from chance. */
const leaksIn = (stored, pieces) =>
  pieces.flatMap((part) => stored.match(new RegExp(`.{0,80}${part.slice(0, 4)}.{0,20}`)) ?? []);

test(
  'a secret under a secret name, at any entry point, is nowhere in the store under any limits',
  async () => {
    const entries = [...Object.keys(REQUESTS), ...appEntries];
    for (const [at, entry] of entries.entries()) {
      const isMasked = async (each) => {
        expect(leaksIn(await record(entry, each), each.pieces), entry).toEqual([]);
      };
      const options = { seed: SEED + at, numRuns: RUNS, includeErrorInReport: true };
      await fc.assert(fc.asyncProperty(plans, isMasked), options);
    }
  },
  100_000 * RUNS,
);

test('the same search finds the secret when it has an ordinary name, or masking is off', async () => {
  const [sample] = fc.sample(plans, { seed: SEED, numRuns: 1 });
  const each = { ...sample, limits: {} };
  expect(leaksIn(await record('JSON', { ...each, name: 'title' }), each.pieces)).toHaveLength(2);
  expect(leaksIn(await record('JSON', each, { mask: false }), each.pieces)).toHaveLength(2);
});
