import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { connect, launch, marked, startApp } from '../support/app.js';
import { project, scratchFolder } from '../support/folder.js';
import { CLI } from '../support/run.js';
import { until } from '../support/until.js';

const APP = 'errors/app.js';
let app;
beforeAll(async () => void (app = await startApp(APP)));
afterAll(() => app.stop());

const thrownIn = ({ findings }) => findings.filter(({ kind }) => kind === 'thrown-error');
const errorOf = async (path) => (await app.visit(path)).profile.log.at(-1).exception;
const search = async (filter, more) =>
  app.debug(`search?${new URLSearchParams({ filter, ...more })}`);

async function tickwork(...args) {
  const run = launch([CLI, ...args], { env: { TICKWORK_STORE: '', NO_COLOR: '1' } });
  await run.closed;
  return run.stdout + run.stderr;
}

test('each line that throws is one cause, whatever its messages hold, and a 404 is none', async () => {
  const [[first], [second], [other], refused] = await Promise.all(
    ['blue-mug', '77', 'new', 'none'].map(async (id) =>
      thrownIn((await app.visit(`/orders/${id}`)).profile),
    ),
  );
  expect(first).toMatchObject({
    severity: 'error',
    title: 'Thrown: Error: Order blue-mug cannot be paid',
    ...marked(APP, 'order'),
  });
  expect(second.cause).toBe(first.cause);
  expect(other.cause).not.toBe(first.cause);
  expect(refused).toEqual([]);
  const { findings } = await app.debug('overview?filter=/orders');
  expect(
    findings
      .slice(0, 2)
      .map(({ kind, profiles }) => `${kind} ${profiles}`)
      .sort(),
  ).toEqual(['thrown-error 1', 'thrown-error 2']);
});

test('a thrown error stays one cause when its line moves, and is fixed once the request works', async () => {
  const cwd = project({
    'app.js': `import express from 'express';
      import { tickwork } from 'tickwork';
      const app = express().use(tickwork());
      function total(cart) {
        return cart.items.length;
      }
      app.get('/', (req, res) => res.json(total({})));
      const server = app.listen(0, '127.0.0.1', () => console.log('listening on http://127.0.0.1:' + server.address().port));`,
  });
  const file = join(cwd, 'app.js');
  const runWith = async (from, to) => {
    writeFileSync(file, readFileSync(file, 'utf8').replace(from, to));
    const server = await connect(
      launch([file], { cwd, env: { TICKWORK_STORE: join(cwd, 'store') } }),
    );
    onTestFinished(() => server.stop());
    await server.visit('/');
    return thrownIn(await server.debug('overview'));
  };
  await runWith('', '');
  expect(await runWith('function total', '\n\nfunction total')).toMatchObject([
    { profiles: 2, line: 7, fixed: false },
  ]);
  expect(await runWith('cart.items.', 'cart.items?.')).toMatchObject([{ fixed: true }]);
});

test('an error keeps its fields, a plain cause and all of its errors, masked and without the app', async () => {
  const { fields, previous } = await errorOf('/orders/1');
  expect(fields).toEqual({
    details: [{ path: 'total' }],
    socket: { __class__: 'Socket', __omitted__: expect.any(Number) },
  });
  expect(previous.fields).toEqual({ reason: 'card-expired', apiKey: '[masked]' });

  const { id, profile } = await app.visit('/mirrors');
  const { exception } = profile.log[0];
  expect([exception.previous, ...exception.moreCauses].map(({ message }) => message)).toEqual(
    ['first', 'second', 'third'].map((name) => `The ${name} is down`),
  );
  expect(await app.debug(`${id}/source?list=log&index=0&cause=3`)).toMatchObject(
    marked(APP, 'mirror'),
  );
  expect(await tickwork('show', id, '--url', app.url)).toContain(
    'caused by RangeError: The third is down',
  );
});

test(
  "PostgreSQL's detail is kept, but for a secret column and a whole row",
  { tags: 'server' },
  async () => {
    const details = [];
    for (const name of ['email', 'token', 'row'])
      details.push((await errorOf(`/sql/${name}`)).fields.detail);
    expect(details).toEqual([
      'Key (email)=(ada@example.com) already exists.',
      'Key (api_token)=([masked])',
      'Failing row contains [masked]',
    ]);
  },
);

test('a profile says who ended a response early', async () => {
  const ended = (name) =>
    until(name, async () => {
      const [summary] = (await search(`${name} is:aborted`)).matches;
      return summary && app.debug(summary.id);
    });
  await expect(app.visit('/half')).rejects.toThrow();
  await expect(app.visit('/dropped')).rejects.toThrow();
  await (await fetch(`${app.url}/never`)).body.cancel();

  const [half, dropped, left] = await Promise.all(['/half', '/dropped', '/never'].map(ended));
  expect([half, dropped, left].map(({ closedByServer }) => closedByServer)).toEqual([
    true,
    true,
    undefined,
  ]);
  expect(thrownIn(half)).toMatchObject([{ title: 'Thrown: Error: No second half' }]);
  const shown = await tickwork('show', half.id, '--url', app.url);
  expect(shown).toContain('An error was thrown, and the server closed the connection');
  expect(shown).not.toMatch(/0 (?:queries|Redis)/);
});

test('a request that hung until its process was killed tells for how long, and on what', async () => {
  const store = scratchFolder();
  const stuck = await startApp(APP, { env: { TICKWORK_STORE: store } });
  onTestFinished(() => stuck.stop());
  fetch(`${stuck.url}/stuck`).catch(() => {});
  // Its first save is made after 0.7 s, and nothing happens in it after that.
  const { id } = await until('a later save', async () => {
    const [summary] = await stuck.debug('summaries?uri=/stuck');
    return summary.duration > 1600 && summary;
  });
  await stuck.stop('SIGKILL');
  const shown = await tickwork('show', id, '--store', store);
  const [, ms, line] =
    /after at least (\d+) ms\. It was waiting for GET \S+\/silent\. \S+:(\d+)/.exec(shown);
  expect(Number(ms)).toBeGreaterThanOrEqual(1600);
  expect(Number(line)).toBe(marked(APP, 'stuck').line);
});

test('the debug route, the command and MCP find a request by what is inside it', async () => {
  const store = scratchFolder();
  const shop = await startApp(APP, { env: { TICKWORK_STORE: store } });
  onTestFinished(() => shop.stop());
  const { id } = await shop.visit('/articles/café?reader=Grace');
  await shop.visit('/orders/1');
  for (let count = 0; count < 110; count++) await fetch(`${shop.url}/articles/other`);

  const first = await shop.debug('search?filter=sql:articles&limit=2');
  expect(first).toMatchObject({ searched: 2, before: first.matches[1].id });
  const overview = await shop.debug('overview?filter=error:card-expired');
  expect(overview.routes).toMatchObject([{ route: '/orders/:id', count: 1 }]);

  const row = new RegExp(
    `^${id} .*/articles/café\\?reader=Grace\\n *log: Shown reader: Grace\\n?$`,
  );
  expect(await tickwork('list', 'log:grace', '--store', store)).toMatch(row);
  expect(await tickwork('list', 'log:grace', '--url', shop.url)).toMatch(row);
  expect(await tickwork('list', 'card-expired', '--store', store)).toContain('any:card-expired');
  expect(await tickwork('list', 'stauts:500', '--store', store)).toContain(
    'There is no key stauts:',
  );

  const client = new Client({ name: 'tests', version: '1' });
  await client.connect(
    new StdioClientTransport({ command: process.execPath, args: [CLI, 'mcp', '--store', store] }),
  );
  onTestFinished(() => client.close());
  const { content } = await client.callTool({
    name: 'list_profiles',
    arguments: { filter: 'log:grace' },
  });
  expect(content[0].text).toMatch(row);
});

test('a client that comes back is told of the older profiles that have changed meanwhile', async () => {
  const { id, profile } = await app.visit('/accepted');
  const { id: after } = await app.visit('/release');
  await until('the late call', async () => (await app.debug(id)).httpRequests?.[0].response);
  expect((await app.debug(`changes?since=${profile.savedAt}`))[id]).toBeGreaterThan(
    profile.savedAt,
  );

  const { body } = await fetch(
    `${app.url}/__clockwork/stream?after=${after}&since=${profile.savedAt}`,
  );
  let text = '';
  for await (const chunk of body.pipeThrough(new TextDecoderStream())) {
    if ((text += chunk).includes('failed-http')) break;
  }
  expect(text).toContain(`event: change\ndata: {"id":"${id}"`);
});
