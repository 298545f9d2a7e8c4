// Prisma's native engine.
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { beforeAll, describe, expect, test } from 'vitest';
import { inlineValues } from '../../profile/sql/inline.ts';
import { expectSameOnAndOff } from '../support/on-against-off.js';
import { SEED } from '../support/sequences.js';
import { ENV, STACKS, useStack } from './support/stack.js';

const OLDER = join(STACKS, 'older/node_modules');
const KITES_URL = process.env.TEST_POSTGRES_URL;
const ENGINE = {
  KITES_URL,
  CHECKPOINT_DISABLE: '1',
  PRISMA_QUERY_ENGINE_LIBRARY: join(
    OLDER,
    '@prisma/internals/dist/libquery_engine-debian-openssl-1.1.x.so.node',
  ),
  LD_LIBRARY_PATH: join(STACKS, '../node_modules/.cache/openssl/lib'),
};

function generate(cwd) {
  // Naming any program for the other engines keeps Prisma from downloading them.
  const others = ['MIGRATION_ENGINE', 'INTROSPECTION_ENGINE', 'FMT'];
  const programs = others.map((name) => [`PRISMA_${name}_BINARY`, process.execPath]);
  const env = { ...ENV, ...ENGINE, ...Object.fromEntries(programs) };
  execFileSync(process.execPath, [join(OLDER, 'prisma/build/index.js'), 'generate'], { cwd, env });
}

/** This is what OpenTelemetry's instrumentation gives the client. */
function addTracing(folder) {
  const helper = `{
    isEnabled: () => true,
    getTraceParent: () => '00-${'1'.repeat(32)}-${'1'.repeat(16)}-01',
    getActiveContext() {},
    dispatchEngineSpans() {},
    runInChildSpan: (span, work) => work(),
  }`;
  const root = join(folder, 'node_modules/tracing');
  mkdirSync(root, { recursive: true });
  writeFileSync(
    join(root, 'index.js'),
    `globalThis.PRISMA_INSTRUMENTATION = { helper: ${helper} };`,
  );
}

beforeAll(async () => {
  const client = new pg.Client(KITES_URL);
  await client.connect();
  await client.query(`
    drop table if exists "Kite";
    create table "Kite" (id int primary key, name text not null, password text);
    insert into "Kite" select id, 'Kite ' || id from generate_series(1, 30) id`);
  await client.end();
});

const kindsOf = ({ findings }) =>
  findings.map(({ kind }) => kind).filter((kind) => kind !== 'slow-query');

describe.each([
  { name: 'Prisma 4.7', VERSION: '4', prepare: generate },
  { name: 'Prisma 5', VERSION: '5' },
  { name: 'Prisma 6', VERSION: '6' },
  { name: 'Prisma 6 in an app that traces', VERSION: '6', tellsSql: true, prepare: addTracing },
])('$name', ({ VERSION, tellsSql, ...options }) => {
  const env = { ...ENGINE, VERSION, NODE_OPTIONS: tellsSql ? '--require tracing' : '' };
  const stack = useStack({
    app: 'prisma',
    set: 'older',
    command: 'node server.cjs',
    env,
    ...options,
  });
  const profileOf = async (path) => (await stack.visit(path)).profile;

  test('an operation is a query, with its values, model, rows and line', async () => {
    const { text, profile } = await stack.visit('/find/7');
    expect([text, profile.gaps, profile.faults]).toEqual(['"Kite 7"', undefined, undefined]);
    const query = 'kite.findUnique({ where: { id: ? }, select: { id: true, name: true } })';
    expect(profile.databaseQueries).toMatchObject([
      { query, bindings: [7], dialect: 'prisma', model: 'Kite', rows: 1, ...stack.marks.find },
    ]);
    expect(profile.modelsActions).toMatchObject([{ model: 'Kite', action: 'retrieved' }]);
    expect(inlineValues(profile.databaseQueries[0]).sql).toBe(`prisma.${query.replace('?', 7)}`);
  });

  test('of many requests at once, each has its own operations and their SQL', async () => {
    const ids = Array.from({ length: 20 }, (_, at) => at + 1);
    const profiles = await Promise.all(
      ids.map((id) => profileOf(id % 2 ? `/find/${id}` : '/twice')),
    );
    for (const [at, { databaseQueries }] of profiles.entries()) {
      const [bindings, word] = at % 2 ? [[[], []], 'COUNT('] : [[[at + 1]], '"name"'];
      expect(databaseQueries.map((query) => query.bindings)).toEqual(bindings);
      const statements = tellsSql ? [expect.stringContaining(word)] : undefined;
      for (const query of databaseQueries) expect(query.statements).toEqual(statements);
    }
  });

  test('a loop is an N+1, but not calls that the client joins, nor paging', async () => {
    expect((await profileOf('/loop')).findings).toContainEqual(
      expect.objectContaining({ kind: 'n-plus-one', count: 4, ...stack.marks.loop }),
    );
    const together = await profileOf('/together');
    expect([together.databaseQueriesCount, kindsOf(together)]).toEqual([5, []]);
    expect(kindsOf(await profileOf('/pages'))).toEqual([]);
  });

  test('a repeat is a duplicate unless a write came between, and a secret is masked', async () => {
    expect(kindsOf(await profileOf('/twice'))).toContain('duplicate-query');
    const written = await profileOf('/twice/1');
    expect(kindsOf(written)).not.toContain('duplicate-query');
    expect(written.databaseQueries[1]).toMatchObject({ bindings: [[1, 2], '[masked]'], rows: 2 });
    expect(JSON.stringify(written)).not.toContain('sesame');
  });

  test('a raw query has its SQL, and a failed operation its error', async () => {
    expect((await profileOf('/raw/1')).databaseQueries).toMatchObject([
      {
        query: expect.stringMatching(/^select name/),
        bindings: [1, '[masked]'],
        rows: 1,
        ...stack.marks.raw,
      },
    ]);
    const { text, profile } = await stack.visit('/fail');
    expect(text).toBe('"P2002"');
    expect(profile.databaseQueries).toMatchObject([
      { error: { code: 'P2002' }, ...stack.marks.fail },
    ]);
  });

  test('generated calls give the same with Tickwork and without', async () => {
    const settings = { family: 'prisma-engine', neighbour: 'none', seed: SEED, count: 8 };
    await expectSameOnAndOff(settings, { cwd: stack.folder, env });
  });
});
