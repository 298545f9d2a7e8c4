import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { marked } from '../support/app.js';
import { range, startPair } from '../support/pair.js';

const ALL = ['routes', 'session', 'views'];
const REGISTER = { node: ['--import', 'tickwork/register'], env: { TICKWORK_VIA: 'register' } };

const FRAMEWORKS = [
  { name: 'Express 5', file: 'express.js', args: ['express'], has: ALL },
  {
    name: 'Express 4, cookie-session',
    file: 'express.js',
    args: ['express4', 'cookie-session'],
    has: ALL,
  },
  {
    name: 'Express 5, with no middleware',
    file: 'express.js',
    args: ['express'],
    has: ALL,
    ...REGISTER,
  },
  {
    name: 'Express 4, with both',
    file: 'express.js',
    args: ['express4'],
    has: ALL,
    node: REGISTER.node,
  },
  { name: 'Fastify', file: 'fastify.js', has: ALL, step: 'preHandler: signIn' },
  {
    name: 'Fastify, with no plugin',
    file: 'fastify.js',
    has: ALL,
    step: 'preHandler: signIn',
    ...REGISTER,
  },
  { name: 'Koa', file: 'koa.js', has: ALL },
  { name: 'Koa, with no middleware', file: 'koa.js', has: ALL, ...REGISTER },
  { name: 'Hono', file: 'hono.js', has: ['routes'] },
  {
    name: 'NestJS',
    file: 'nest.js',
    has: ['routes'],
    handler: 'Books.showBook',
    bars: ['signIn', 'body-parser', 'body-parser', 'Stamp', 'Books.showBook'],
  },
  { name: 'node:http from CommonJS', file: 'node-http.cjs', has: [] },
];

const at = (marker) => marked('frameworks/work.js', marker);
const post = (body) => ({
  method: 'POST',
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify(body),
});

describe.each(FRAMEWORKS)(
  '$name',
  ({ file, args, node, env, has, step = 'signIn', handler = 'showBook', bars }) => {
    let apps;
    beforeAll(async () => {
      apps = await startPair(`frameworks/${file}`, { args, node, env });
    });
    afterAll(() => apps?.stop());

    test('a request has its basics, its user and its query', { tags: 'server' }, async () => {
      const headers = { cookie: 'theme=dark%20blue', 'x-shelf': 'top' };
      const { id, response, profile } = await apps.visit(
        '/shops/main/books/3?sort=year&tag=a&tag=b',
        { headers },
      );
      expect(profile).toMatchObject({
        id,
        type: 'request',
        method: 'GET',
        uri: '/shops/main/books/3?sort=year&tag=a&tag=b',
        url: `${apps.on.url}/shops/main/books/3?sort=year&tag=a&tag=b`,
        responseStatus: 200,
        headers: { 'x-shelf': ['top'] },
        responseHeaders: { 'x-clockwork-id': [id] },
        getData: { sort: 'year', tag: ['a', 'b'] },
        cookies: { theme: 'dark blue' },
        authenticatedUser: { id: 7, name: 'Reader', email: 'reader@example.com' },
        databaseQueries: [{ bindings: ['3'], ...at('query') }],
      });
      expect(profile.memoryUsage).toBeGreaterThan(1e6);
      expect(profile.responseDuration).toBeGreaterThan(profile.databaseDuration);
      expect(response.headers.get('x-clockwork-version')).toBe('5.3.5');
      expect(response.headers.get('server-timing')).toMatch(/^app;dur=[\d.]+;.*, db;dur=/);
      expect(await apps.on.debug('summaries')).toHaveLength(1);
    });

    test(
      'a body is recorded and still reaches the app, whose context outlives the parser',
      { tags: 'server' },
      async () => {
        const body = { title: 'Emma', notes: Array(150).fill('x'.repeat(600)) };
        const { text, profile } = await apps.visit('/echo', post(body));
        expect(JSON.parse(text)).toEqual(body);
        expect(profile.requestData).toEqual(body);
        expect(profile.databaseQueriesCount).toBe(1);
      },
    );

    test('a GraphQL request is labelled with its operation', { tags: 'server' }, async () => {
      const query = 'query A { a } # mutation X {\nmutation Buy($id: ID!) { buy(id: $id) }';
      const { profile } = await apps.visit('/echo', post({ query, operationName: 'Buy' }));
      expect(profile.operation).toBe('mutation Buy');
      expect(
        (await apps.visit('/echo', post({ query: 'cheap books' }))).profile.operation,
      ).toBeUndefined();
    });

    test("a handler's error is the last log entry, once, with its line and cause", async () => {
      const { profile } = await apps.visit('/fail');
      expect(profile.responseStatus).toBe(500);
      const previous = { type: 'RangeError', message: 'No copies' };
      expect(profile.log).toMatchObject([
        {
          level: 'error',
          ...at('throw'),
          exception: { type: 'TypeError', message: 'Out of stock', ...at('throw'), previous },
        },
      ]);
    });

    test(
      'of 50 requests at once on a pool of 2, each has its own query and no other',
      { tags: 'server' },
      async () => {
        const visits = await Promise.all(
          range(50).map((id) => apps.on.visit(`/shops/main/books/${id}`)),
        );
        const values = visits.map(({ profile }) =>
          profile.databaseQueries.map(({ bindings }) => bindings),
        );
        expect(values).toEqual(range(50).map((id) => [[String(id)]]));
      },
    );

    test("static files, preflights and DevTools' probe are left out", async () => {
      const preflight = { method: 'OPTIONS', headers: { 'access-control-request-method': 'PUT' } };
      expect((await apps.visit('/style.css?v=2')).id).toBeNull();
      expect((await apps.visit('/echo', preflight)).id).toBeNull();
      expect((await apps.visit('/.well-known/appspecific/com.chrome.devtools.json')).id).toBeNull();
      expect((await apps.visit('/socket.io/?EIO=4&transport=websocket')).id).toBeNull();
      expect((await apps.visit('/nowhere')).profile.responseStatus).toBe(404);
    });

    test('the debug route takes a body, and is not there when Tickwork is off', async () => {
      expect(await apps.on.debug('cpu', post({ enabled: false }))).toMatchObject({
        cpu: false,
        faults: [],
      });
      expect((await apps.off.visit('/__clockwork/latest')).response.status).toBe(404);
    });

    if (has.includes('routes')) {
      test(
        'the route, its handler and its middleware are named, and the query is under the handler',
        { tags: 'server' },
        async () => {
          const { profile } = await apps.visit('/shops/main/books/3');
          expect(profile).toMatchObject({ route: '/shops/:shop/books/:id', controller: handler });
          expect(profile.middleware).toContain(step);
          expect(profile.timelineData).toContainEqual(
            expect.objectContaining({ description: step, kind: 'middleware' }),
          );
          expect(profile.timelineData[profile.databaseQueries[0].parent]).toMatchObject({
            description: handler,
            kind: 'handler',
          });
          expect(
            profile.timelineData.filter(
              ({ pending, description }) => pending || /tickwork/.test(description),
            ),
          ).toEqual([]);
        },
      );

      test(
        'the route table has nested routes under their whole paths',
        { tags: 'server' },
        async () => {
          const { profile } = await apps.visit('/shops/main/books/3');
          expect(profile.routes).toContainEqual(
            expect.objectContaining({
              method: 'GET',
              uri: '/shops/:shop/books/:id',
              action: handler,
            }),
          );
          expect(profile.routes).toContainEqual(
            expect.objectContaining({ method: 'POST', uri: '/echo' }),
          );
        },
      );
    }

    if (bars) {
      test(
        "each step has one bar, and the framework's wrappers have none",
        { tags: 'server' },
        async () => {
          const { profile } = await apps.visit('/shops/main/books/3');
          const names = profile.timelineData.map(({ description }) => description);
          expect(names.slice(names.indexOf(step))).toEqual(bars);
        },
      );
    }

    if (has.includes('session')) {
      test("the session's values are shown, and its cookie is not", async () => {
        const { response, profile } = await apps.visit('/cart');
        expect(profile.sessionData).toEqual({ cart: [1, 2] });

        const cookies = response.headers.getSetCookie().map((cookie) => cookie.split(';')[0]);
        const next = await apps.on.visit('/nowhere', { headers: { cookie: cookies.join('; ') } });
        expect(next.profile.sessionData).toEqual({ cart: [1, 2] });
        for (const cookie of cookies) {
          expect(JSON.stringify([profile, next.profile])).not.toContain(cookie.slice(-20));
        }
      });
    }

    if (has.includes('views')) {
      test('a view is recorded with its data', async () => {
        const { text, profile } = await apps.visit('/page');
        expect(text).toContain('<h1>Welcome</h1>');
        expect(profile.viewsData).toMatchObject([
          { data: { name: 'page', data: { title: 'Welcome' } } },
        ]);
        expect(profile.viewsData[0].duration).toBeGreaterThan(0);
      });
    }
  },
);
