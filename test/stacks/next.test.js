import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { until } from '../support/until.js';
import { errorsOf, testPromises } from './support/promises.js';
import { installAsPnpm, useStack } from './support/stack.js';

const DEV = 'next dev -H 127.0.0.1 -p $PORT';

function edit(file, from, to) {
  writeFileSync(file, readFileSync(file, 'utf8').replace(from, to));
}

/** Before version 16, the proxy is called middleware. */
function prepareOlder(folder) {
  installAsPnpm(folder, 'postgres', 'postgres');
  writeFileSync(join(folder, 'next.config.js'), 'export default {};');
  const file = join(folder, 'middleware.js');
  renameSync(join(folder, 'proxy.js'), file);
  edit(file, 'function proxy', 'function middleware');
  edit(file, 'matcher', "runtime: 'nodejs', matcher");
}

/** Its middleware runs only in the Edge runtime, which has no sockets. */
function prepareVersion14(folder) {
  prepareOlder(folder);
  for (const part of [/import .*/, /await db.*/, "runtime: 'nodejs', "]) {
    edit(join(folder, 'middleware.js'), part, '');
  }
}

describe.each([
  {
    name: 'Next.js with Turbopack, on postgres 4',
    command: DEV,
    prepare: (folder) => installAsPnpm(folder, 'postgres', 'postgres'),
  },
  {
    name: 'Next.js with webpack, on postgres 3',
    command: `${DEV} --webpack`,
    prepare: (folder) => installAsPnpm(folder, 'postgres3', 'postgres'),
  },
  {
    name: 'Next.js 15 with webpack and a preload',
    set: 'older',
    command: DEV,
    env: { NODE_OPTIONS: '--require ./agent.cjs' },
    prepare(folder) {
      prepareOlder(folder);
      // The queries work only in a process that has loaded it.
      writeFileSync(
        join(folder, 'agent.cjs'),
        'process.agent = { url: process.env.TEST_POSTGRES_URL };',
      );
      edit(join(folder, 'lib/db.js'), /process\.env\.TEST_POSTGRES_URL/g, 'process.agent.url');
    },
  },
  {
    name: 'Next.js 15 with Turbopack',
    set: 'older',
    command: `${DEV} --turbopack`,
    prepare: prepareOlder,
  },
  {
    name: 'Next.js 14 with Turbopack',
    set: 'oldest',
    command: `${DEV} --turbo`,
    prepare: prepareVersion14,
    isVersion14: true,
  },
  {
    name: 'Next.js 14 with webpack',
    set: 'oldest',
    command: DEV,
    prepare: prepareVersion14,
    isVersion14: true,
  },
])('$name', (options) => {
  const stack = useStack({ app: 'next', ...options });
  const inProxy = (mark) => {
    const { file, line } = stack.marks[mark];
    return { file: options.set ? file.replace('proxy.js', 'middleware.js') : file, line };
  };

  describe.each([
    ['a page', '/books', '', ['/_next/static/chunks/none', '/__nextjs_font/geist-latin.woff2']],
    ['a route handler', '/api/books', 'api-'],
    ['a page of the Pages Router', '/old', 'old-'],
    ['an API route of the Pages Router', '/api/old', 'old-api-'],
  ])('%s', (_, path, marks, tooling) => {
    testPromises(stack, { path, route: `${path}/[id]`, marks, compiles: true, tooling });
  });

  test("middleware has a bar with its query under it, and a page's fetch has its line", async () => {
    const { profile } = await stack.visit('/shelf');
    const parent = profile.timelineData.findIndex(({ kind }) => kind === 'middleware');
    expect(parent).toBeGreaterThanOrEqual(0);
    expect(profile.databaseQueries).toMatchObject(
      options.isVersion14 ? [] : [{ parent, ...inProxy('proxy-query') }],
    );
    expect(profile.httpRequests).toMatchObject([stack.marks.fetch]);
    expect(profile.controller).toBe('app/shelf/page.js');
  });

  test('a client component that imports an external library is still drawn', async () => {
    const { text, profile } = await stack.visit('/shelf');
    expect([text, errorsOf(profile)]).toEqual([
      expect.stringContaining('<button>Add to books<'),
      [],
    ]);
  });

  test("middleware's error is listed once", async () => {
    // After answering this error, Next.js 15 goes on to compile its not-found page. Under webpack, that
    // fails a page that is being drawn, with or without Tickwork. So the page is compiled beforehand.
    expect((await stack.visit('/no-such-page')).response.status).toBe(404);
    const { profile } = await stack.visit('/shelf', { headers: { 'x-refuse': '1' } });
    expect(errorsOf(profile)).toMatchObject([{ message: 'Refused', ...inProxy('proxy-throw') }]);
  });

  test('a server action is named, whether a script or a plain form calls it', async () => {
    const [field, id] = /\$ACTION_ID_(\w+)/.exec((await stack.visit('/shelf')).text);
    const call = (body, headers) => stack.visit('/shelf', { method: 'POST', body, headers });
    const form = new FormData();
    form.set(field, '');
    for (const { profile } of [await call(form), await call('["Emma"]', { 'next-action': id })]) {
      expect(profile.responseStatus).toBe(200);
      expect(profile.operation).toBe(options.isVersion14 ? 'action' : 'action addBook');
      const query = profile.databaseQueries[options.isVersion14 ? 0 : 1];
      expect(query).toMatchObject(stack.marks['action-query']);
    }
    expect(errorsOf((await call('[""]', { 'next-action': id })).profile)).toMatchObject([
      { message: 'No title', ...stack.marks['action-throw'] },
    ]);
  });

  test('the page that an action redirects to is not called an action', async () => {
    const earlier = await stack.visit('/shelf');
    const [, id] = /\$ACTION_ID_(\w+)/.exec(earlier.text);
    const init = { method: 'POST', body: '["Persuasion"]', headers: { 'next-action': id } };
    await stack.visit('/shelf', init);
    // The list is in order of finishing, and either of the action and its page may finish first.
    const page = await until('the page', async () =>
      (await stack.debug(`${earlier.id}/next`)).find(
        ({ method, uri }) => method === 'GET' && uri.startsWith('/books/9'),
      ),
    );
    expect((await stack.finished(page.id)).operation).toBe('RSC');
  });

  test("a navigation and a prefetch are marked, and a navigation's error counts", async () => {
    const navigate = (path, headers) =>
      stack.visit(path, { headers: { rsc: '1', ...headers }, redirect: 'follow' });
    const { profile } = await navigate('/books/0');
    expect(profile).toMatchObject({ operation: 'RSC', responseStatus: 200 });
    expect(errorsOf(profile)).toMatchObject([stack.marks.throw]);
    const prefetch = await navigate('/books/1', { 'next-router-prefetch': '1' });
    expect(prefetch.profile.operation).toBe('prefetch');
  });

  test('after an edit, lines follow it', async () => {
    const { file, line } = stack.marks.fetch;
    edit(file, 'export default', '\nexport default');
    edit(file, '<form ', '<form id="edited" ');
    const profile = await until('the edit', async () => {
      const visit = await stack.visit('/shelf');
      return visit.text.includes('edited') && visit.profile;
    });
    expect(profile.httpRequests).toMatchObject([{ file, line: line + 1 }]);
  });

  test('Tickwork reports no fault of its own', () => {
    expect(stack.output).not.toContain('could not be recorded');
  });
});
