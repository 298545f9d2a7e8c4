import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { PGlite } from '@electric-sql/pglite';
import pg from 'pg';
import { from, to } from 'pg-copy-streams';
import postgres from 'postgres';
import postgres3 from 'postgres3';
import { expect, onTestFinished, test } from 'vitest';
import { capture } from '../../server-middleware/testing/capture.ts';

const LINES = '1\n2\n3\n';
const TABLE = 'create temporary table copied (id int)';
const rowsOf = async (work) =>
  (await capture(work)).profiles[0].databaseQueries.map(({ rows }) => rows);

test('COPY through pg-copy-streams has its number of rows', { tags: 'server' }, async () => {
  const client = new pg.Client(process.env.TEST_POSTGRES_URL);
  await client.connect();
  onTestFinished(() => client.end());
  await client.query(TABLE);
  const rows = await rowsOf(async () => {
    await pipeline(Readable.from([LINES]), client.query(from('copy copied from stdin')));
    expect(await text(client.query(to('copy copied to stdout')))).toBe(LINES);
    await client.query('select 1');
  });
  expect(rows).toEqual([3, 3, 1]);
});

test.each([
  [4, postgres],
  [3, postgres3],
])(
  'COPY through postgres.js %i claims no number of rows',
  { tags: 'server' },
  async (_, connect) => {
    const sql = connect(process.env.TEST_POSTGRES_URL, { max: 1 });
    onTestFinished(() => sql.end());
    await sql.unsafe(TABLE);
    const rows = await rowsOf(async () => {
      await pipeline(Readable.from([LINES]), await sql`copy copied from stdin`.writable());
      expect(await text(await sql`copy copied to stdout`.readable())).toBe(LINES);
    });
    expect(rows).toEqual([undefined, undefined]);
  },
);

test('COPY through PGlite has its number of rows', async () => {
  const database = await PGlite.create();
  onTestFinished(() => database.close());
  await database.query(TABLE);
  const rows = await rowsOf(async () => {
    await database.query("copy copied from '/dev/blob'", [], { blob: new Blob([LINES]) });
    await database.query("copy copied to '/dev/blob'");
  });
  expect(rows).toEqual([3, 3]);
});
