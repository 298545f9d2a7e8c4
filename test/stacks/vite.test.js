// The frameworks that run on Vite's dev server.
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { MASKED } from '../../profile/value.ts';
import { barsOf, errorsOf, stepsOf, testPromises } from './support/promises.js';
import { STACKS, useStack } from './support/stack.js';

const LISTEN = '--host 127.0.0.1 --port $PORT';
const TOKEN = 'k3J9xQ2mZ7pL5vB8';
const TOOLING = ['/@vite/client', '/package.json?import'];
/** The older packages are outside the folders that Vite serves by default. */
const SERVES_STACKS = `server: { fs: { allow: [${JSON.stringify(STACKS)}] } }, plugins`;
const form = (stack) => ({
  method: 'POST',
  body: new URLSearchParams(),
  headers: { origin: stack.url, accept: 'text/html' },
});

/** Vite opens its port for a moment to see whether it is free. It prints the address when it serves. */
function useViteStack(options) {
  return useStack({ ...options, isReady: ({ output, url }) => output.includes(url) });
}

function testSecretParameter(stack, route) {
  test('a secret parameter is masked in the path', async () => {
    const { profile } = await stack.visit(`/reset/${TOKEN}`);
    expect(profile).toMatchObject({ route, uri: `/reset/${MASKED}` });
    expect(errorsOf(profile)).toEqual([]);
  });

  test('a path with no route has none, and no error', async () => {
    const { profile } = await stack.visit('/nowhere');
    expect([profile.responseStatus, profile.route, errorsOf(profile)]).toEqual([
      404,
      undefined,
      [],
    ]);
  });
}

/** The app finds these before the newer ones above it. */
function useOlder(folder, names) {
  for (const name of names) {
    const link = join(folder, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(STACKS, 'older/node_modules', name), link, 'junction');
  }
  const vite = join(folder, 'vite.config.js');
  writeFileSync(vite, readFileSync(vite, 'utf8').replace('plugins', SERVES_STACKS));
}

/**
 * Vite 5 compiles the server's modules again when it has bundled the browser's packages, and when it
 * begins to watch a tsconfig.json outside the app.
 */
function prepareForVite5(folder) {
  writeFileSync(join(folder, 'tsconfig.json'), '{}');
  const svelte = 'export default { vitePlugin: { prebundleSvelteLibraries: false } };';
  writeFileSync(join(folder, 'svelte.config.js'), svelte);
  const vite = join(folder, 'vite.config.js');
  const config = `optimizeDeps: { disabled: true }, ${SERVES_STACKS}`;
  writeFileSync(vite, readFileSync(vite, 'utf8').replace('plugins', config));
}

function addLineAndTracing(folder) {
  const config = `
    import { sveltekit } from '@sveltejs/kit/vite';
    import { tickwork } from 'tickwork/vite';
    export default { plugins: [tickwork(), sveltekit({ tracing: { server: true } })] };`;
  writeFileSync(join(folder, 'vite.config.js'), config);
}

describe.each([
  { name: 'SvelteKit 3' },
  { name: 'SvelteKit 2', prepare: (folder) => useOlder(folder, ['@sveltejs/kit']) },
  { name: 'SvelteKit 2.15 on Vite 5', set: 'oldest', prepare: prepareForVite5 },
  {
    name: 'SvelteKit 3 with the line, and its own tracing',
    hasLine: true,
    prepare: addLineAndTracing,
  },
])('$name', (options) => {
  const stack = useViteStack({ app: 'sveltekit', command: `vite dev ${LISTEN}`, ...options });
  const LOAD = 'load src/routes/books/[id]/+page.server.js';

  describe.each([
    ['a page', '/books', [...TOOLING, '/src/routes/books/[id]/+page.svelte']],
    ['an endpoint', '/api/books'],
  ])('%s', (_, path, tooling) => {
    testPromises(stack, { path, route: `${path}/[id]`, compiles: true, tooling });
  });
  testSecretParameter(stack, '/reset/[token]');

  test('the hook and the load are steps, with the queries under the load', async () => {
    const { profile } = await stack.visit('/books/8');
    expect(barsOf(profile)).toEqual(['handle', LOAD]);
    expect(profile).toMatchObject({ controller: LOAD, handler: { file: stack.marks.load.file } });
    expect(profile.databaseQueries[0].parent).toBe(1);
  });

  test('an action is named', async () => {
    const { profile } = await stack.visit('/books/8?/lend', form(stack));
    expect(stepsOf(profile)).toEqual(['handle', 'action lend', LOAD]);
    expect(profile).toMatchObject({ operation: 'action lend', controller: 'action lend' });
  });

  test("a call of the app's own route is a step, and not the handler", async () => {
    const { profile } = await stack.visit(`/reset/${TOKEN}`);
    const load = 'load src/routes/reset/[token]/+page.server.js';
    expect(stepsOf(profile)).toEqual(['handle', load, 'GET /api/books/[id]']);
    expect(profile).toMatchObject({ controller: load, responseStatus: 303 });
  });

  test("a navigation's error counts", async () => {
    const { profile } = await stack.visit('/books/0/__data.json');
    expect(errorsOf(profile)).toMatchObject([stack.marks.throw]);
  });
});

function useReactRouter7(folder) {
  useOlder(folder, ['react-router', '@react-router', 'react', 'react-dom']);
  const config = 'export default { future: { v8_middleware: true } };';
  writeFileSync(join(folder, 'react-router.config.js'), config);
}

describe.each([
  { name: 'React Router 8', command: `react-router dev ${LISTEN}` },
  {
    name: 'React Router 7 on Vite 6',
    command: `node node_modules/@react-router/dev/bin.js dev ${LISTEN}`,
    prepare: useReactRouter7,
  },
  {
    name: 'React Router 7.1 on Vite 5',
    command: `react-router dev ${LISTEN}`,
    set: 'oldest',
    prepare: prepareForVite5,
    middleware: [],
  },
])('$name', (options) => {
  const stack = useViteStack({ app: 'react-router', ...options });
  const tooling = [...TOOLING, '/app/book.jsx', '/@react-router/critical.css?pathname=/'];
  testPromises(stack, { route: '/books/:id', compiles: true, tooling });
  testSecretParameter(stack, '/reset/:token');

  test('middleware, the loader and the rendering are bars', async () => {
    const { profile } = await stack.visit('/books/8');
    const { middleware = ['middleware root'] } = options;
    expect(barsOf(profile)).toEqual([...middleware, 'loader book', 'Render']);
    expect(profile).toMatchObject({ controller: 'loader book', handler: stack.marks.load });
    expect(profile.databaseQueries[0].parent).toBe(middleware.length);
  });

  test('a navigation has its route', async () => {
    expect((await stack.visit('/books/8.data')).profile.route).toBe('/books/:id');
  });

  test('an action is named', async () => {
    const { profile } = await stack.visit('/books/8', form(stack));
    expect(profile).toMatchObject({ operation: 'action book', handler: stack.marks.action });
  });

  test.each([
    ["a navigation's", '/books/0.data', 'throw'],
    ["a component's", '/reset/torn', 'render-throw'],
  ])('%s error is listed once', async (_, path, mark) => {
    expect(errorsOf((await stack.visit(path)).profile)).toMatchObject([stack.marks[mark]]);
  });
});

describe.each([
  { name: 'Astro', logged: [{ message: 'Resetting', level: 'warning' }] },
  // It has no `Astro.logger`.
  { name: 'Astro 5.1', set: 'oldest', logged: [] },
])('$name', (options) => {
  const stack = useViteStack({ app: 'astro', command: `astro dev ${LISTEN}`, ...options });

  describe.each([
    [
      'a page',
      '/books',
      [...TOOLING, '/src/pages/books/[id].astro?astro&type=style&index=0&lang.css'],
    ],
    ['an endpoint', '/api/books'],
  ])('%s', (_, path, tooling) => {
    testPromises(stack, { path, route: `${path}/[id]`, compiles: true, tooling });
  });
  testSecretParameter(stack, '/reset/[token]');

  test('middleware and the page are steps', async () => {
    const { profile } = await stack.visit('/books/8');
    expect(barsOf(profile)).toEqual(['middleware', 'src/pages/books/[id].astro']);
    expect(profile.databaseQueries[0].parent).toBe(1);
  });

  test("its logger's line and a page's error have their lines", async () => {
    expect((await stack.visit('/reset/torn')).profile.log).toMatchObject([
      ...options.logged.map((line) => ({ ...line, ...stack.marks.logger })),
      { message: 'Torn page', level: 'error', ...stack.marks['render-throw'] },
    ]);
  });

  test('an action is named, and its error is listed', async () => {
    const { profile } = await stack.post('/_actions/lend', '0');
    expect(profile).toMatchObject({ operation: 'action lend', handler: stack.marks.action });
    expect(errorsOf(profile)).toMatchObject([stack.marks.throw]);
  });
});
