import { describe, expect, test } from 'vitest';
import { barsOf, errorsOf, testPromises } from './support/promises.js';
import { useStack } from './support/stack.js';

const STRANGER = { visitor: 'stranger' };

describe.each([
  { name: 'tRPC', command: 'node trpc.js' },
  { name: 'tRPC 11.0', set: 'older', command: 'node trpc.js' },
  { name: 'tRPC 10', set: 'oldest', command: 'node trpc-10.js', cannotStream: true },
  { name: 'tRPC with the line', command: 'node express.js', hasLine: true, route: '/api/trpc' },
  { name: 'tRPC in Next.js', command: 'next dev -H 127.0.0.1 -p $PORT', route: '/api/trpc/[trpc]' },
])('$name', (options) => {
  const stack = useStack({ app: 'apis', ...options });
  const ask = (id, init) => stack.visit(`/api/trpc/book.byId?input="${id}"`, init);
  testPromises(stack, { ask, route: options.route, operation: 'book.byId' });

  test.each([
    ['a batch', {}, 207],
    ['a streamed batch', { 'trpc-accept': 'application/jsonl' }, options.cannotStream ? 207 : 200],
  ])('%s names its procedures, each has a bar, and an error counts', async (_, headers, status) => {
    const path = '/api/trpc/book.byId,book.byId,shelf?batch=1&input={"0":"1","1":"0"}';
    const { profile } = await stack.visit(path, { headers });
    expect(profile).toMatchObject({ responseStatus: status, operation: 'book.byId, shelf' });
    const first = barsOf(profile).indexOf('book.byId');
    expect(barsOf(profile).slice(first, first + 3)).toEqual(['book.byId', 'book.byId', 'shelf']);
    expect(profile.databaseQueries.map(({ parent }) => parent)).toEqual(Array(6).fill(first));
    expect(errorsOf(profile)).toContainEqual(expect.objectContaining(stack.marks.throw));
  });

  test('a procedure that the app calls itself has a bar, and neither names nor fails the request', async () => {
    const { text, profile } = await stack.visit('/api/trpc/shelf');
    expect(text).toContain('Empty');
    expect(profile.operation).toBe('shelf');
    expect(barsOf(profile).slice(-2)).toEqual(['shelf', 'book.byId']);
    expect(errorsOf(profile)).toEqual([]);
  });

  test('an error in making the context is listed', async () => {
    const { profile } = await ask(1, { headers: STRANGER });
    expect(errorsOf(profile)).toMatchObject([{ message: 'Not a member', ...stack.marks.context }]);
  });
});

describe.each([
  { name: 'Apollo Server', command: 'node apollo.js' },
  { name: 'Apollo Server 4', set: 'oldest', command: 'node apollo.js' },
  { name: 'Yoga', command: 'node yoga.js' },
  { name: 'Yoga 5.0', set: 'oldest', command: 'node yoga.js' },
  { name: 'Yoga with no masking', command: 'node yoga.js', env: { UNMASKED: '1' } },
  { name: 'Yoga with the line', command: 'node express.js', hasLine: true, route: '/graphql' },
])('$name', (options) => {
  const stack = useStack({ app: 'apis', ...options });
  const send = async (query, headers) => {
    const visit = await stack.visit('/graphql', {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify({ query }),
    });
    // Yoga prints a line for each request, which is recorded as any other is.
    const log = visit.profile.log.filter(({ message }) => !message.includes('Request processed'));
    return { ...visit, profile: { ...visit.profile, log } };
  };
  const ask = (id, headers) => send(`query Find { book(id: ${id}) { title } }`, headers);
  testPromises(stack, { ask, route: options.route, operation: 'query Find', errorStatus: 200 });

  test('an error in making the context is listed', async () => {
    const { profile } = await ask(1, STRANGER);
    expect(errorsOf(profile)).toMatchObject([{ message: 'Not a member', ...stack.marks.context }]);
  });

  test('a query that does not fit the schema is listed once', async () => {
    const { profile } = await send('{ author }');
    expect(profile.log).toMatchObject([{ message: expect.stringContaining('"author"') }]);
  });
});
