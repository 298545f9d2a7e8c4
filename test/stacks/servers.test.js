import { describe, expect, test } from 'vitest';
import { barsOf, errorsOf, testPromises } from './support/promises.js';
import { useStack } from './support/stack.js';

const TOKEN = 'k3J9xQ72mZp0Lw8v';
const HAPI = {
  name: 'hapi',
  command: 'node hapi.js',
  route: '/books/{id}',
  bars: ['checkMember', 'showBook'],
  log: 'hapi-log',
  moreLog: [{ message: 'count', level: 'info', context: { books: 3 } }],
};

const ADONIS = {
  name: 'AdonisJS',
  command: 'node adonis/server.js',
  route: '/books/:id',
  bars: ['./member.js', 'BooksController.show'],
  log: 'adonis-log',
  moreLog: [],
};

describe.each([
  HAPI,
  { ...HAPI, name: 'hapi 20', set: 'oldest' },
  ADONIS,
  { ...ADONIS, name: 'AdonisJS 6', set: 'oldest' },
])('$name', (options) => {
  const stack = useStack({ app: 'apis', ...options });
  testPromises(stack, { route: options.route });

  test('middleware and the handler have bars, and the queries are under the handler', async () => {
    const { profile } = await stack.visit('/books/1');
    expect(barsOf(profile)).toEqual(options.bars);
    expect(profile.controller).toBe(options.bars[1]);
    expect(profile.timelineData.filter(({ pending }) => pending)).toEqual([]);
    expect(profile.databaseQueries.map(({ parent }) => parent)).toEqual(Array(6).fill(1));
  });

  test("a middleware's TypeError is listed once", async () => {
    const { profile } = await stack.visit('/books/1', { headers: { visitor: 'stranger' } });
    expect(errorsOf(profile)).toMatchObject([{ message: 'Not a member', ...stack.marks.context }]);
  });

  test("the request's logger is recorded once, and a secret in the path is masked", async () => {
    const { profile } = await stack.visit(`/reset/${TOKEN}`);
    expect(profile.log).toMatchObject([
      { message: 'Nearly full', level: 'warning', ...stack.marks[options.log] },
      ...options.moreLog,
    ]);
    expect(JSON.stringify(profile)).not.toContain(TOKEN);
  });

  test('a path with no route has no pattern and no error', async () => {
    const { profile } = await stack.visit('/nowhere');
    expect([profile.responseStatus, profile.route, errorsOf(profile)]).toEqual([
      404,
      undefined,
      [],
    ]);
  });

  if (!options.name.startsWith('AdonisJS')) return;
  test('a middleware that answers with no promise works as it does without Tickwork', async () => {
    const { text, profile } = await stack.visit('/closed');
    expect([text, profile.log]).toEqual(['Closed', []]);
    expect(profile.timelineData.filter(({ pending }) => pending)).toEqual([]);
    expect(stack.output).not.toContain('Warning');
  });
});
