import { describe, expect, test } from 'vitest';
import { until } from '../support/until.js';
import { testPromises } from './support/promises.js';
import { installTickwork, useStack } from './support/stack.js';

const DENO = 'deno run --node-modules-dir=manual';
const route = '/books/:id';

describe.each([
  { name: 'Express on Bun', command: 'bun express.ts', hasLine: true, route },
  { name: 'Hono on Bun', command: 'bun hono.ts', hasLine: true, route },
  { name: 'Bun.serve under run', command: 'bun bun.ts', route },
  {
    name: 'Hono on Bun, with the line and under run',
    command: 'bun hono.ts',
    prepare: installTickwork,
    route,
  },
  { name: 'Express on Deno', command: `${DENO} -A express.ts`, hasLine: true, route },
  { name: 'Hono on Deno', command: `${DENO} -A hono.ts`, hasLine: true, route },
  { name: 'Deno.serve under run', command: `${DENO} -A deno.ts` },
])('$name', (options) => {
  const stack = useStack({ app: 'hosts', ...options });
  const host = options.name.includes('Bun') ? 'Bun' : 'Deno';
  // When a handler throws, the runtime makes the response, which so has no header of ours.
  const ask = async (id) => {
    const visit = await stack.visit(`/books/${id}`);
    if (id !== 0 || !options.name.includes('.serve')) return visit;
    const profile = await until('the profile', async () => {
      const latest = await stack.debug('latest');
      return latest.uri === '/books/0' && !latest.pending && latest;
    });
    return { id: profile.id, profile };
  };
  testPromises(stack, {
    ask,
    route: options.route,
    gaps: [expect.stringContaining(`On ${host},`)],
  });

  test('a body, a Redis command and a fetch are recorded', async () => {
    const { text, profile } = await stack.post('/shelf', { room: 'attic' });
    expect(JSON.parse(text)).toEqual([{ room: 'attic' }, { title: 'Book 8' }]);
    expect(profile).toMatchObject({
      requestData: { room: 'attic' },
      redisCommands: [{ command: 'GET', ...stack.marks.redis }],
      httpRequests: [{ response: { status: 200 }, ...stack.marks.fetch }],
    });
  });

  test('a redirect keeps its headers, and gets ours', async () => {
    const { response, profile } = await stack.visit('/old');
    expect(response.headers.get('location')).toBe('http://127.0.0.1/new');
    expect(profile.responseStatus).toBe(302);
  });

  test('the debug route streams, takes a body, and refuses a stranger', async () => {
    const stream = await fetch(`${stack.url}/__clockwork/stream`);
    const { id } = await stack.visit('/books/9');
    let text = '';
    for await (const chunk of stream.body) if ((text += Buffer.from(chunk)).includes(id)) break;
    expect(text).toContain(id);

    const headers = { 'x-forwarded-for': '192.0.2.1' };
    expect((await stack.visit('/__clockwork/latest', { headers })).response.status).toBe(403);
    await stack.post('/__clockwork/clear', {});
    expect(await stack.debug('summaries')).toEqual([]);
  });

  test('Tickwork reports no fault of its own', () => {
    expect(stack.output).not.toContain('could not be recorded');
  });
});

describe('Deno without the permissions that Tickwork needs', () => {
  const command = `${DENO} --no-prompt --allow-net --allow-env hono.ts`;
  const stack = useStack({ name: 'Deno denied', app: 'hosts', command, hasLine: true });

  test('the app runs, and Tickwork says why it is off', async () => {
    expect(await stack.visit('/old')).toMatchObject({ id: null, response: { status: 302 } });
    expect(stack.output).toContain('without --allow-read --allow-write --allow-sys');
  });
});
