import fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { unpack } from '../../profile/packed.ts';
import { DEFAULT_LIMITS } from '../../server-middleware/options.ts';
import { History } from '../../server-middleware/storage/history.ts';
import { scratchFolder } from '../support/folder.js';
import { saved, withTable } from '../support/profiles.js';

let FileStore;
let realDate;
let warnings;
beforeEach(async () => {
  warnings = '';
  // A process reports only so many faults, so each test loads the modules anew.
  vi.resetModules();
  ({ FileStore } = await import('../../server-middleware/storage/file-store.ts'));
  ({ realDate } = await import('../../server-middleware/runtime/time.ts'));
  const spy = vi.spyOn(process.stderr, 'write').mockImplementation((text) => (warnings += text));
  return () => spy.mockRestore();
});

const open = (folder, limits) => new FileStore(folder, { ...DEFAULT_LIMITS, ...limits });
const ids = async (store) => (await store.list({ limit: 1000 })).map(({ id }) => id);
const fileOf = (folder, kind) =>
  join(
    folder,
    fs.readdirSync(folder).find((name) => name.endsWith(kind)),
  );
/** Old enough that a store does not wait for another process to save it. */
const earlier = (fields) => saved({ time: Date.now() / 1000 - 7200, ...fields });

function filled(count) {
  const folder = scratchFolder();
  const all = Array.from({ length: count }, (_, at) => earlier({ uri: `/é${at}` }));
  const store = open(folder);
  for (const one of all) store.save([one]);
  return { folder, all };
}

test('nothing is written until the first save, and then only for its owner', async () => {
  const folder = join(scratchFolder(), 'store');
  const store = open(folder);
  expect(await ids(store)).toEqual([]);
  await store.clear();
  expect(fs.existsSync(folder)).toBe(false);

  store.save([saved()]);
  const paths = [folder, fileOf(folder, 'index'), fileOf(folder, 'profiles')];
  const modes = paths.map((path) => fs.statSync(path).mode & 0o777);
  // Windows has no such modes, and gives a file the permissions of its folder.
  if (process.platform !== 'win32') expect(modes).toEqual([0o700, 0o600, 0o600]);
});

test('a write that is cut at any byte loses only itself, and later saves are read', async () => {
  const { folder, all } = filled(3);
  const file = fileOf(folder, 'index');
  const whole = fs.readFileSync(file);
  const next = earlier();
  for (let cut = whole.lastIndexOf('\n\n') + 1; cut < whole.length - 1; cut++) {
    fs.writeFileSync(file, whole.subarray(0, cut));
    const restarted = open(folder);
    restarted.save([next]);
    expect(await ids(restarted)).toEqual([all[0].id, all[1].id, next.id]);
    expect((await restarted.get(next.id)).id).toBe(next.id);
  }
  expect(warnings.match(/torn or damaged/g)).toHaveLength(1);
});

test('an index that has lost only its last newline is read whole', async () => {
  const { folder, all } = filled(2);
  const file = fileOf(folder, 'index');
  fs.truncateSync(file, fs.statSync(file).size - 1);
  expect(await ids(open(folder))).toEqual(all.map(({ id }) => id));
});

test('a foreign file is passed over with a warning, and clear leaves it', async () => {
  const { folder, all } = filled(1);
  fs.writeFileSync(join(folder, 'notes.txt'), 'mine');
  const store = open(folder);
  expect(await ids(store)).toEqual([all[0].id]);
  expect(warnings).toContain('notes.txt');
  await store.clear();
  expect(fs.readFileSync(join(folder, 'notes.txt'), 'utf8')).toBe('mine');
});

test('a store of a newer format is refused and left as it is', async () => {
  const { folder, all } = filled(1);
  fs.writeFileSync(join(folder, '1800000000000.v3.index'), 'new');
  const contents = () =>
    fs.readdirSync(folder).map((name) => fs.readFileSync(join(folder, name), 'utf8'));
  const before = contents();

  const store = open(folder, { storeBytes: 1 });
  store.save([saved()]);
  const refusal = /has format 3, and this Tickwork reads up to 2/;
  expect(warnings).toMatch(refusal);
  for (const ask of [() => ids(store), () => store.get(all[0].id), () => store.clear()]) {
    await expect(ask()).rejects.toThrow(refusal);
  }
  expect(contents()).toEqual(before);
});

test('it goes on when its folder is deleted under it, as `npm ci` does', async () => {
  // Files are named by the time, so within one millisecond a name could come again.
  const now = vi.spyOn(realDate, 'now').mockReturnValue(Date.now());
  onTestFinished(() => now.mockRestore());
  const { folder } = filled(1);
  const store = open(folder);
  await ids(store);
  fs.rmSync(folder, { recursive: true });
  const next = saved();
  store.save([next]);
  expect(await ids(store)).toEqual([next.id]);
});

test('what the disk refuses is read from memory, after the rest, and written when it can be', async () => {
  const { folder, all } = filled(2);
  const store = open(folder);
  const file = fileOf(folder, 'profiles');
  fs.renameSync(file, join(folder, '.aside'));
  fs.mkdirSync(file);
  const seen = [];
  onTestFinished(store.watch(({ id }) => seen.push(id)));
  all.push(earlier(), earlier());
  store.save([all[2]]);
  store.save([all[3]]);

  const [a, b, c, d] = all.map(({ id }) => id);
  const page = async (fields) => (await store.list({ limit: 2, ...fields })).map(({ id }) => id);
  expect(seen).toEqual([c, d]);
  expect((await store.get(d)).id).toBe(d);
  expect(await page({ limit: 3 })).toEqual([b, c, d]);
  expect(await page({ before: d })).toEqual([b, c]);
  expect(await page({ before: b })).toEqual([a]);
  expect(await page({ after: a })).toEqual([b, c]);
  expect(await page({ after: c })).toEqual([d]);

  fs.rmdirSync(file);
  fs.renameSync(join(folder, '.aside'), file);
  const later = vi.spyOn(realDate, 'now').mockReturnValue(Date.now() + 5000);
  const last = earlier();
  store.save([last]);
  later.mockRestore();
  expect(await ids(open(folder))).toEqual([a, b, c, d, last.id]);
});

test('the folder stays within its limit while two processes write to it', async () => {
  const folder = scratchFolder();
  const stores = [1, 2].map(() => open(folder, { storeBytes: 200_000 }));
  for (let turn = 0; turn < 400; turn++) {
    const one = saved({ requestData: 'x'.repeat(2000) });
    stores[turn % 2].save([one]);
    expect((await stores[1 - (turn % 2)].get(one.id))?.id).toBe(one.id);
    const sizes = fs.readdirSync(folder).map((name) => fs.statSync(join(folder, name)).size);
    expect(sizes.reduce((sum, size) => sum + size)).toBeLessThanOrEqual(200_000);
  }
});

test('damage anywhere in a file costs only the profiles that it touches', async () => {
  const { folder, all } = filled(8);
  const damage = fc.record({
    kind: fc.constantFrom('index', 'profiles'),
    percent: fc.nat(999).map((n) => n / 10),
    bytes: fc.oneof(
      fc.uint8Array({ maxLength: 40 }),
      fc.json({ maxDepth: 2 }).map((json) => Buffer.from(`\n${json.slice(0, 38)}\n`)),
    ),
  });
  const property = fc.asyncProperty(damage, async ({ kind, percent, bytes }) => {
    const file = fileOf(folder, kind);
    const whole = fs.readFileSync(file);
    const damaged = Buffer.from(whole);
    Buffer.from(bytes).copy(damaged, Math.floor((whole.length * percent) / 100));
    fs.writeFileSync(file, damaged);

    const store = open(folder);
    const [listed, ...read] = await Promise.all([
      ids(store),
      ...all.map(({ id }) => store.get(id)),
    ]);
    fs.writeFileSync(file, whole);
    const intact = all.filter(
      (one, at) => listed.includes(one.id) && JSON.stringify(read[at]) === one.json,
    );
    expect(intact.length).toBeGreaterThanOrEqual(all.length - 2);
    expect(read.every((profile, at) => profile === null || profile.id === all[at].id)).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 400 });
});

test('what waits in memory is written at the end of the process, with no new save', async () => {
  const blocked = join(scratchFolder(), 'blocked');
  fs.writeFileSync(blocked, '');
  const store = open(join(blocked, 'store'));
  const one = saved();
  store.save([one]);
  fs.rmSync(blocked);
  store.flush();
  expect(await ids(open(join(blocked, 'store')))).toEqual([one.id]);
});

const allFiles = (folder) =>
  fs
    .readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => fs.readFileSync(join(entry.parentPath, entry.name), 'utf8'));

test('each save of a running profile replaces the one before, and its last leaves none', async () => {
  const folder = scratchFolder();
  const [store, other] = [open(folder, { storeBytes: 200_000 }), open(folder)];
  const [first, { id }] = [earlier(), earlier()];
  store.save([first]);
  for (let turn = 0; turn < 100; turn++) {
    const requestData = `running ${turn} ${'x'.repeat(20_000)}`;
    store.save([saved({ id, pending: true, requestData })]);
    expect((await other.get(id)).requestData).toBe(requestData);
  }
  expect(await ids(other)).toEqual([first.id, id]);
  expect(
    allFiles(folder)
      .join()
      .match(/running \d+/g),
  ).toEqual(['running 99']);
  store.save([saved({ id, requestData: 'done' })]);
  expect((await other.get(id)).requestData).toBe('done');
  expect(allFiles(folder).join()).not.toMatch(/running \d+/);
});

test('route tables and the profiles of killed processes are pruned and cleared with the rest', async () => {
  const folder = scratchFolder();
  for (let turn = 0; turn < 100; turn++) {
    const routes = [{ uri: `/${turn}/${'x'.repeat(300)}` }];
    const left = withTable(routes, { pending: true, requestData: 'x'.repeat(5000) });
    open(folder, { storeBytes: 100_000 }).save([left, saved({ requestData: 'x'.repeat(3000) })]);
  }
  expect(allFiles(folder).join('').length).toBeLessThan(120_000);
  await open(folder).clear();
  expect(allFiles(folder)).toEqual(['']);
});

const sample = (name) => fileURLToPath(new URL(`../samples/${name}`, import.meta.url));

test('a store of format 1 takes new profiles after its own, and its files stay readable', async () => {
  const folder = scratchFolder();
  fs.cpSync(sample('store-1'), folder, { recursive: true });
  const limits = { storeDays: Infinity };
  const before = await ids(open(folder, limits));
  const next = saved();
  open(folder, limits).save([next]);
  const store = open(folder, limits);
  expect(await ids(store)).toEqual([...before, next.id]);
  for (const id of [...before, next.id]) expect((await store.get(id)).id).toBe(id);
});

test('a store of format 2 opens, with its route table and its running profile', async () => {
  const store = open(sample('store-2'), { storeDays: Infinity });
  const profiles = await Promise.all((await ids(store)).map((id) => store.get(id)));
  expect(profiles.map(({ uri, pending, routes }) => [uri, pending, routes.length])).toEqual([
    ['/books/7', undefined, 3],
    ['/events', true, 3],
  ]);
  expect(profiles[0].routes[0]).toMatchObject({ method: 'GET', uri: '/books/:id' });
  expect(warnings).toBe('');
});

test('a store of format 1 opens, with the last save of each profile', async () => {
  const folder = sample('store-1');
  const history = new History(open(folder, { storeDays: Infinity }));
  const summaries = await history.store.list({ limit: 10 });
  expect(summaries.map(({ name, status, queries }) => [name, status, queries])).toEqual([
    ['/books', 200, 22],
    ['/checkout', 500, 5],
  ]);

  const [books, checkout] = await Promise.all(
    summaries.map(({ id }) => history.profile(id).then(unpack)),
  );
  const origin = { file: '/srv/bookshop/routes/books.ts', line: 17 };
  expect(books.databaseQueries[2]).toMatchObject({ bindings: [8], ...origin });
  expect(books.findings).toContainEqual(expect.objectContaining({ kind: 'n-plus-one', ...origin }));
  expect(checkout.log.at(-1).exception.previous.code).toBe('23514');
  expect(warnings).toBe('');
});
