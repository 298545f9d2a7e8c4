import { describe, expect, test } from 'vitest';
import { marked } from '../support/app.js';
import { send, startPlainApp } from '../support/plain-app.js';
import { until } from '../support/until.js';

const uris = (profiles) => profiles.map(({ uri }) => uri);
const post = (body, type = 'application/json') => ({
  method: 'POST',
  headers: { 'content-type': type },
  body,
});

async function visited(...paths) {
  const app = await startPlainApp();
  const ids = [];
  for (const path of paths) ids.push((await app.visit(path)).id);
  return { app, ids };
}

describe("Clockwork's routes", () => {
  test('give one profile, the latest, or null', async () => {
    const { app, ids } = await visited('/a', '/b');
    expect(uris([await app.debug(ids[0]), await app.debug(`${ids[0]}/extended`)])).toEqual([
      '/a',
      '/a',
    ]);
    expect((await app.debug('latest')).id).toBe(ids[1]);
    expect(await send(app, '/__clockwork/1-2-3')).toMatchObject({ status: 200, body: null });
    expect(await app.debug('latest?only=id,uri')).toEqual({ id: ids[1], uri: '/b' });
    expect(await app.debug('latest?except=headers')).not.toHaveProperty('headers');
  });

  test('give neighbours, oldest first, and search them', async () => {
    const { app, ids } = await visited('/a', '/b?status=404', '/loop/1', '/d?status=500');
    const next = async (rest) => uris(await app.debug(`${ids[0]}/next${rest}`));
    expect(await next('/2')).toEqual(['/b?status=404', '/loop/1']);
    expect(uris(await app.debug(`${ids[3]}/previous/2`))).toEqual(['/b?status=404', '/loop/1']);
    expect(await next('?status[]=>404')).toEqual(['/d?status=500']);
    expect(await next('?status[]=200&status[]=400-499')).toEqual(['/b?status=404', '/loop/1']);
    expect(await next('?uri[]=status&status[]=<500&method[]=get')).toEqual(['/b?status=404']);
    expect(await next('?controller[]=loop&received[]=>2020-01-01')).toEqual(['/loop/1']);
    expect(await next('?received[]=<2020-01-01')).toEqual([]);
    expect((await send(app, '/__clockwork/latest?time[]=soon')).status).toBe(400);
  });

  test('let a poller see a slow request that began earlier and ended later', async () => {
    const app = await startPlainApp();
    const held = await fetch(`${app.url}/held`);
    expect((await app.debug(held.headers.get('x-clockwork-id'))).pending).toBe(true);
    const quick = await app.visit('/quick');
    expect(await app.debug(`${quick.id}/next`)).toEqual([]);
    await app.visit('/release');
    await held.text();
    expect(uris(await app.debug(`${quick.id}/next`)).sort()).toEqual(['/held', '/release']);
  });
});

describe("Tickwork's routes", () => {
  test('give summaries with their findings, a page at a time', async () => {
    const { app, ids } = await visited('/a', '/loop/3', '/c');
    const page = await app.debug(`summaries?limit=1&before=${ids[2]}`);
    expect(page).toMatchObject([{ id: ids[1], name: '/loop/3', queries: 3 }]);
    expect(page[0].findings.warning).toBeGreaterThan(0);
  });

  test('give a running request as it stands, and save it for the first reader only', async () => {
    const app = await startPlainApp();
    const stream = await fetch(`${app.url}/__clockwork/stream`);
    const held = await fetch(`${app.url}/held`);
    const id = held.headers.get('x-clockwork-id');
    const durations = [];
    for (let count = 0; count < 5; count++) durations.push((await app.debug(id)).responseDuration);
    expect([...new Set(durations)].sort((a, b) => a - b)).toEqual(durations);

    await app.visit('/last');
    let events = '';
    for await (const text of stream.body.pipeThrough(new TextDecoderStream())) {
      events += text;
      if (events.includes('/last')) break;
    }
    expect(events.match(new RegExp(`^id: ${id}$`, 'gm'))).toHaveLength(1);
    await app.visit('/release');
    await held.text();
  });

  test('stream what was missed and what comes, and let the server close', async () => {
    const { app, ids } = await visited('/a', '/b');
    const stream = await fetch(`${app.url}/__clockwork/stream`, {
      headers: { 'last-event-id': ids[0] },
    });
    let events = '';
    const ended = (async () => {
      for await (const text of stream.body.pipeThrough(new TextDecoderStream())) events += text;
    })();
    await fetch(`${app.url}/c`);
    await until('the event', () => events.includes('"/c"'));
    expect([...events.matchAll(/"name":"(.*?)"/g)].map((match) => match[1])).toEqual(['/b', '/c']);

    await send(app, '/close');
    await ended;
    expect(await app.closed).toEqual({ code: 0, signal: null });
  });

  test('give the source around a stored frame, and take no path from the client', async () => {
    const { app, ids } = await visited('/loop/1');
    const source = (query) => send(app, `/__clockwork/${ids[0]}/source?${query}`);
    const { body } = await source('list=databaseQueries&index=0');
    expect(body).toMatchObject({ ...marked('stores/app.js', 'loop'), changed: false });
    expect(body.lines[body.line - body.firstLine]).toMatch(/@loop$/);

    expect((await source(`file=${body.file}&line=1`)).status).toBe(404);
    expect((await source('list=databaseQueries&index=1')).status).toBe(404);
    expect((await source('list=getData&index=0')).status).toBe(404);
    expect((await source('list=databaseQueries&index=length')).status).toBe(400);
  });

  test('explain only a stored query', async () => {
    const { app, ids } = await visited('/loop/1');
    const explain = async (body) =>
      (await send(app, `/__clockwork/${ids[0]}/explain`, post(body))).status;
    expect(await explain('{"sql":"select 1"}')).toBe(400);
    expect(await explain('{"index":1}')).toBe(404);
    expect(await explain('{"index":0}')).toBe(422);
  });

  test.each([{}, { PARSE_FIRST: '1' }])(
    'clear on a small JSON POST alone, given %j',
    async (env) => {
      const app = await startPlainApp({}, env);
      await app.visit('/a');
      const clear = async (options) => (await send(app, '/__clockwork/clear', options)).status;
      const large = JSON.stringify({ text: 'x'.repeat(64 * 1024) });
      expect(await clear({})).toBe(405);
      expect(await clear(post('{}', 'text/plain'))).toBe(415);
      expect(await clear(post(large))).toBe(413);
      expect(await app.debug('summaries')).toHaveLength(1);
      expect(await clear(post('{}'))).toBe(200);
      expect(await app.debug('summaries')).toEqual([]);
    },
  );

  test('serve the panel under a strict policy, and nothing beside it', async () => {
    const app = await startPlainApp();
    const page = await send(app, '/__clockwork/app');
    expect(page.headers['content-security-policy']).toMatch(
      /default-src 'none'; script-src 'self';/,
    );
    const [script] = /assets\/[^"]+\.js/.exec(page.body);
    expect((await send(app, `/__clockwork/${script}`)).headers['content-type']).toContain(
      'javascript',
    );

    for (const path of [
      'assets/../index.html',
      'assets/..%2findex.html',
      'assets/..\\index.html',
      'assets/%2e%2e/index.html',
      `${script}%00`,
      '../../package.json',
      '1/../latest',
      '1%2f2',
    ]) {
      expect((await send(app, `/__clockwork/${path}`)).status, path).toBe(404);
    }
  });
});
