import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { installNode } from '../../scripts/other-nodes.mjs';
import { testPromises } from './support/promises.js';
import { ENV, useStack } from './support/stack.js';

/** `nest start` does the same: it compiles with `tsc`, and runs the result. */
async function prepare(cwd) {
  await promisify(execFile)('tsc', [], { cwd, env: ENV });
}

// It has no hook for the loading of ES modules.
const node20 = await installNode(20);

describe.each([
  { name: 'NestJS under run, on Node 20', command: 'node built/main.js', env: node20.env },
  { name: 'NestJS under run', command: 'node --enable-source-maps built/main.js' },
  { name: 'NestJS on Express', command: 'node built/express.js', hasLine: true },
  { name: 'NestJS on Fastify', command: 'node built/fastify.js', hasLine: true },
])('$name', (options) => {
  const stack = useStack({ app: 'nest', prepare, ...options });
  testPromises(stack, { route: '/books/:id' });

  test('a guard, an interceptor, a pipe and the method each have a bar', async () => {
    const { profile } = await stack.visit('/books/8');
    const { file } = stack.marks.query;
    const bars = profile.timelineData.slice(-4);
    expect(bars).toMatchObject([
      { description: 'MemberGuard', kind: 'middleware', file },
      { description: 'AuditInterceptor', kind: 'middleware', file },
      { description: 'BooksController.show', kind: 'handler', file },
      { description: 'ParseIntPipe', kind: 'middleware' },
    ]);
    expect(profile.timelineData[profile.databaseQueries[0].parent]).toBe(bars[2]);
    expect(profile.controller).toBe('BooksController.show');
  });

  test("an exception that is a 404 is a warning, and the logger's redaction holds", async () => {
    const { profile } = await stack.visit('/lost');
    expect(profile.log).toMatchObject([
      { message: 'Lost', context: { details: { shelf: '[REDACTED]' } } },
      { message: 'Not on the shelf', level: 'warning', ...stack.marks['not-found'] },
    ]);
  });
});
