import { describe, expect, test } from 'vitest';
import { findFindings } from '../../profile/findings/index.ts';
import { command, profile, query, START } from '../support/profiles.js';

const AUTHOR = 'select * from authors where id = $1';
const USER = 'select * from users where id = $1';

const kinds = (fields, recent) => findFindings(profile(fields), recent).map(({ kind }) => kind);
const only = (fields, recent) => {
  const findings = findFindings(profile(fields), recent);
  expect(findings).toHaveLength(1);
  return findings[0];
};
const loop = (values, options, text = AUTHOR) => values.map((id) => query(text, [id], options));
const sql = (...texts) => texts.map((text, at) => query(text, [], { line: at + 1 }));

describe('n-plus-one', () => {
  test('three sets of values from one line give one finding, with all but the first as waste', () => {
    expect(only({ queries: loop([1, 2, 3], { line: 41 }) })).toEqual({
      kind: 'n-plus-one',
      severity: 'warning',
      title: 'N+1: 3 × select * from authors where id = ?',
      advice: expect.stringContaining('JOIN or IN'),
      file: '/app/shop.js',
      line: 41,
      count: 3,
      wastedMs: 4,
      wastedRoundTrips: 2,
      entries: [0, 1, 2].map((index) => ({ list: 'databaseQueries', index })),
    });
  });

  test.each([
    ['in parallel', loop([1, 2, 3], { at: 5 })],
    [
      'with other work between',
      loop([1, 2, 3]).flatMap((one, at) => [one, ...sql(`select a from t${at}`)]),
    ],
    ['with literals', [1, -2, "'x'"].map((id) => query(`select * from a where id = ${id}`))],
    [
      'with lists of different lengths',
      ['1', '2,3', '4,5,6'].map((ids) => query(`select * from a where id in (${ids})`)),
    ],
    ['with some values repeated', loop([1, 2, 1, 3, 1])],
  ])('is found, and nothing else, %s', (_, queries) => {
    expect(kinds({ queries })).toEqual(['n-plus-one']);
  });

  test.each([
    ['two sets of values', loop([1, 2])],
    ['three call sites', [1, 2, 3].map((id) => query(AUTHOR, [id], { line: id }))],
    ['three databases', [1, 2, 3].map((id) => query(AUTHOR, [id], { connection: `db/${id}` }))],
    ['three tables', [1, 2, 3].map((id) => query(`select * from shard${id} where id = $1`, [id]))],
    ['a deliberate loop', loop([1, 2, 3], { deliberate: true })],
    ["a library's own queries", loop([1, 2, 3], { line: 0 })],
    ['settings', [1, 2, 3].map((n) => query(`SET statement_timeout = ${n}`))],
    ['transactions', [1, 2, 3].flatMap(() => sql('BEGIN', 'COMMIT'))],
  ])('is not raised by %s', (_, queries) => {
    expect(kinds({ queries })).toEqual([]);
  });

  test('parallel queries waste only the time that they add', () => {
    const queries = [2, 3, 5].map((duration) => query(AUTHOR, [duration], { at: 1, duration }));
    expect(only({ queries }).wastedMs).toBe(3);
  });

  test('writes in a loop get advice of their own', () => {
    const queries = loop([1, 2, 3], {}, 'insert into tags values ($1)');
    expect(only({ queries }).advice).toContain('multi-row INSERT');
  });

  test("a PHP server's entry with no file takes its site from the trace", () => {
    const trace = [
      { file: '/vendor/db.php', line: 1, isVendor: true },
      { file: '/app/Books.php', line: 7, isVendor: false },
    ];
    const queries = loop([1, 2, 3], { line: 0, trace, dialect: undefined });
    expect(only({ queries })).toMatchObject({ file: '/app/Books.php', line: 7 });
  });
});

describe('duplicate-query', () => {
  const around = (...between) => [query(USER, [1]), ...between, query(USER, [1], { line: 20 })];

  test('the same read twice is reported at the second, which is the waste', () => {
    const finding = { kind: 'duplicate-query', line: 20, count: 2, wastedMs: 2 };
    expect(only({ queries: around() })).toMatchObject(finding);
  });

  test.each([
    ['five times from one line', loop([1, 1, 1, 1, 1])],
    [
      'with keys in another order',
      loop([
        { a: 1, b: { c: 2, d: 3 } },
        { b: { d: 3, c: 2 }, a: 1 },
      ]),
    ],
    ['in another case and spacing', sql('select a from t', 'SELECT  a\nFROM t -- again')],
    ['around a write to another table', around(query('update books set sold = 1'))],
    [
      'around a write that only reads its table',
      around(query('insert into log select * from users')),
    ],
    [
      'around a write on another database',
      around(query('delete from users', [], { connection: 'b' })),
    ],
  ])('is found once %s', (_, queries) => {
    expect(kinds({ queries })).toEqual(['duplicate-query']);
  });

  test.each([
    ['other values', loop([1, 2])],
    ['values of another type', loop([1, '1'])],
    [
      'array items in another order',
      loop([
        [1, 2],
        [2, 1],
      ]),
    ],
    [
      'literals in another case',
      sql("select a from t where b = 'x'", "select a from t where b = 'X'"),
    ],
    ['masked values', loop(['[masked]', '[masked]'])],
    [
      'cut values',
      loop([1, 1].map(() => ({ __type__: 'string', value: 'a', size: 9, __omitted__: 8 }))),
    ],
    ['a cut text', loop([1, 1], { querySize: 200_000 })],
    ['two databases', [query(USER, [1]), query(USER, [1], { connection: 'b' })]],
    ['an update between', around(query('UPDATE public."users" SET name = $1', ['a']))],
    ['a delete between', around(query('delete from users'))],
    [
      'a write inside WITH',
      around(query('with x as (delete from users returning id) select * from x')),
    ],
    ['a procedure between', around(query('call refresh()'))],
    ['a stored function between', around(query('select refresh()'))],
    ['a rollback between', around(query('rollback'))],
    [
      'a write still running at the first read',
      [
        query('delete from users', [], { duration: 9 }),
        query(USER, [1], { at: 2 }),
        query(USER, [1], { at: 20 }),
      ],
    ],
    [
      'a write to a joined table',
      sql('select * from a join b on 1', 'delete from b', 'select * from a join b on 1'),
    ],
    ['the same write twice', loop([1, 1], {}, 'update t set n = n + 1 where id = $1')],
    ['a locking read', loop([1, 1], {}, `${USER} for update`)],
    ['a sequence', sql("select nextval('s')", "select nextval('s')")],
    ['the clock', sql('select a from t where b < now()', 'select a from t where b < now()')],
    ['a ping', sql('select 1', 'select 1')],
    ['deliberate polling', loop([1, 1], { deliberate: true })],
  ])('is not raised with %s', (_, queries) => {
    expect(kinds({ queries })).toEqual([]);
  });
});

describe('slow-query', () => {
  const took = (duration, rest) => ({ queries: [query(USER, [1], { duration })], ...rest });

  test('begins above 100 ms, or above the option', () => {
    expect(kinds(took(100))).toEqual([]);
    expect(only(took(100.5))).toMatchObject({ kind: 'slow-query', line: 10, wastedMs: 100.5 });
    expect(kinds(took(20, { tickwork: { slowQueryMs: 20 } }))).toEqual([]);
    expect(kinds(took(21, { tickwork: { slowQueryMs: 20 } }))).toEqual(['slow-query']);
  });

  test('advises Explain only for a statement that has a plan', () => {
    expect(only(took(150)).advice).toMatch(/^Explain it/);
    expect(only({ queries: [query('commit', [], { duration: 150 })] }).advice).toMatch(/no plan/);
  });

  test('a reply that waited for a blocked event loop is blamed on the block', () => {
    const eventLoopBlocks = [{ time: START + 0.002, duration: 140 }];
    expect(kinds(took(150, { eventLoopBlocks }))).toEqual(['event-loop-block']);
  });

  test('a slow SQLite query is one finding, though it also blocks', () => {
    const queries = [query(USER, [1], { duration: 150, dialect: 'sqlite' })];
    const eventLoopBlocks = [{ time: START + 0.001, duration: 150 }];
    expect(kinds({ queries, eventLoopBlocks })).toEqual(['slow-query']);
  });
});

describe('cache-candidate', () => {
  const page = (route, queries = [query(USER, [1])]) => profile({ route, queries });
  const here = { route: '/c', queries: [query(USER, [1])] };
  const write = page('/edit', sql("update users set name = 'x'"));

  test('the same read under three routes is one', () => {
    expect(only(here, [page('/a'), page('/b')])).toMatchObject({
      kind: 'cache-candidate',
      severity: 'info',
      title: 'Same read on 3 routes: select * from users where id = ?',
    });
    expect(kinds(here, [write, page('/a'), page('/b')])).toEqual(['cache-candidate']);
  });

  test.each([
    ['two routes', [page('/a'), page('/a'), page('/c')]],
    ['reloads of one page', [page('/c'), page('/c'), page('/c')]],
    ['other values', [page('/a', [query(USER, [2])]), page('/b')]],
    ['a write to its table since', [page('/a'), write, page('/b')]],
    ['jobs', [page('/a'), { ...page('/b'), type: 'queue-job' }]],
    ['dropped queries since', [page('/a'), { ...page('/b'), dropped: { databaseQueries: 1 } }]],
    ['requests that are no longer recent', [page('/a'), ...Array(30).fill(page('/b'))]],
  ])('is not raised by %s', (_, recent) => {
    expect(kinds(here, recent)).toEqual([]);
  });

  test('with no router, pages that differ in an id are one route', () => {
    const at = (uri) => ({ uri, queries: [query(USER, [1])] });
    const recent = (...uris) => uris.map((uri) => profile(at(uri)));
    expect(kinds(at('/books/3'), recent('/books/1', '/books/emma'))).toEqual([]);
    expect(kinds(at('/books/3'), recent('/cart', '/'))).toEqual(['cache-candidate']);
  });
});

describe('serial-redis', () => {
  const gets = (count, options) =>
    Array.from({ length: count }, (_, id) => command(`GET book:${id}`, options));

  test('five commands in turn from one line are one, and four are none', () => {
    expect(only({ commands: gets(5) })).toMatchObject({
      kind: 'serial-redis',
      title: 'Redis commands in turn: 5 × GET book:?',
      advice: 'Read these keys with one MGET.',
      count: 5,
      wastedMs: 4,
    });
    expect(kinds({ commands: gets(4) })).toEqual([]);
  });

  test('other commands are sent to a pipeline', () => {
    const commands = [1, 2, 3, 4, 5].map((id) => command(`HGETALL book:${id}`));
    expect(only({ commands }).advice).toContain('pipeline');
  });

  test.each([
    ['commands in parallel', gets(9, { at: 1 })],
    ['a pipeline', gets(9, { batch: { id: 1, kind: 'pipeline' } })],
    ['a deliberate loop', gets(9, { deliberate: true })],
    ['five call sites', gets(5).map((one, at) => ({ ...one, line: at + 1 }))],
    ['a scan', [1, 2, 3, 4, 5].map((cursor) => command(`SCAN ${cursor}`))],
    ['polling', [1, 2, 3, 4, 5].map(() => command('LPOP jobs'))],
    ['following a chain', gets(9).map((one, id) => ({ ...one, reply: `book:${id + 1}` }))],
  ])('is not raised by %s', (_, commands) => {
    expect(kinds({ commands })).toEqual([]);
  });
});

describe('pool-wait and event-loop-block', () => {
  const waited = (wait) => ({ queries: [query(USER, [1], { at: wait + 1, wait })] });
  const blocked = (duration, at = 1) => ({
    eventLoopBlocks: [{ time: START + at / 1000, duration }],
  });

  test.each([
    ['pool-wait', waited],
    ['event-loop-block', blocked],
  ])('%s needs 50 ms and a quarter of the request', (kind, make) => {
    expect(only({ ...make(50), responseDuration: 200 })).toMatchObject({ kind, wastedMs: 50 });
    expect(kinds({ ...make(49), responseDuration: 60 })).toEqual([]);
    expect(kinds({ ...make(99), responseDuration: 400 })).toEqual([]);
    expect(kinds({ ...make(100), responseDuration: 400 })).toEqual([kind]);
  });

  test('waits that overlap count once', () => {
    const queries = [1, 2].map((id) => query(USER, [id], { at: 41, wait: 40 }));
    expect(kinds({ queries, responseDuration: 60 })).toEqual([]);
  });

  test('a parallel loop that queues for the pool is only an N+1', () => {
    const queries = [60, 70, 80].map((wait) => query(USER, [wait], { at: wait + 1, wait }));
    expect(kinds({ queries })).toEqual(['n-plus-one']);
  });

  test('a block after the response costs the request nothing', () => {
    expect(kinds(blocked(500, 190))).toEqual([]);
  });

  test.each([
    ['bcryptjs.compare', 45],
    ['bcrypt.compare', null],
  ])('a block during %s has the line %s', (description, line) => {
    const place = { file: '/app/login.js', line: 45 };
    const timelineData = [{ kind: 'work', description, start: START, duration: 110, ...place }];
    expect(only({ ...blocked(100), timelineData }).line).toBe(line);
  });

  test('a block leads to the innermost event around it', () => {
    const timelineData = [
      { description: 'handler', start: START, duration: 200 },
      { description: 'resize', start: START + 0.01, duration: 101 },
      { description: 'tiny', start: START + 0.02, duration: 1 },
    ];
    expect(only({ ...blocked(100, 10), timelineData })).toMatchObject({
      title: 'Event loop blocked for 100 ms during resize',
      entries: [{ list: 'timelineData', index: 1 }],
    });
  });
});

describe('failed-query and redis-error', () => {
  const failing = (code, message = 'it broke') => ({ error: { code, message } });

  test('a failed query is an error though the response is 200, and a loop of them is one', () => {
    expect(only({ queries: loop([1, 2, 3], failing('42P01')) })).toMatchObject({
      kind: 'failed-query',
      severity: 'error',
      title: 'Failed query: 3 × it broke',
    });
  });

  test('statements refused because of an earlier error join it; other errors do not', () => {
    const pair = (code) => [query(USER, [1], failing('23505')), query(AUTHOR, [1], failing(code))];
    expect(only({ queries: pair('25P02') }).count).toBe(2);
    expect(kinds({ queries: pair('42P01') })).toEqual(['failed-query', 'failed-query']);
  });

  test('a database that is away is one finding', () => {
    const queries = [USER, AUTHOR].map((text) => query(text, [1], failing('ECONNREFUSED')));
    expect(only({ queries }).advice).toContain('is running');
  });

  test("an error reply and a lost connection get different advice, and a client's routine none", () => {
    const failed = (kind, message, text = 'GET a') => ({
      commands: [command(text, { error: { kind, message } })],
    });
    expect(only(failed('reply', 'WRONGTYPE no'))).toMatchObject({
      kind: 'redis-error',
      title: 'Redis GET failed: WRONGTYPE no',
    });
    expect(only(failed('connection', 'closed')).advice).toContain('is running');
    expect(kinds(failed('reply', 'NOSCRIPT none', 'EVALSHA a 0'))).toEqual([]);
    expect(kinds(failed('reply', 'ERR unknown', 'CLIENT SETINFO a b'))).toEqual([]);
  });

  test('an aborted MULTI is blamed on the command that Redis refused', () => {
    const batch = { id: 1, kind: 'multi' };
    const commands = [
      command('SET a 1', { batch, error: { kind: 'reply', message: 'EXECABORT discarded' } }),
      command('INCR', { batch, line: 11, error: { kind: 'reply', message: 'ERR arguments' } }),
    ];
    expect(only({ commands })).toMatchObject({ line: 11, count: 2 });
  });
});

describe('open-transaction', () => {
  test.each([
    [['BEGIN', 'delete from t']],
    [['start transaction isolation level serializable']],
    [['begin', 'savepoint a', 'rollback to savepoint a']],
    [['begin', "select 'commit' from t"]],
  ])('%j is open at its first line', (texts) => {
    expect(only({ queries: sql(...texts) })).toMatchObject({ kind: 'open-transaction', line: 1 });
  });

  test.each([
    [['BEGIN', 'COMMIT']],
    [['begin', 'rollback']],
    [['begin', '/* done */ end']],
    [['begin; delete from t; commit;']],
    [['do $$ begin perform 1; end $$']],
  ])('%j is closed', (texts) => {
    expect(kinds({ queries: sql(...texts) })).toEqual([]);
  });

  test('a COMMIT on another connection of the pool closes nothing', () => {
    const queries = ['begin', 'commit'].map((text, id) => query(text, [], { connectionId: id }));
    expect(kinds({ queries })).toEqual(['open-transaction']);
  });

  test('nothing is said while the COMMIT may be yet to come, or was dropped', () => {
    expect(kinds({ queries: sql('begin'), pending: true })).toEqual([]);
    expect(kinds({ queries: sql('begin'), dropped: { databaseQueries: 1 } })).toEqual([]);
  });
});

test('errors come first, then the costliest', () => {
  const queries = [
    ...loop([1, 2, 3]),
    query(USER, [1], { duration: 150 }),
    query('select x', [], { error: { message: 'no' } }),
  ];
  expect(kinds({ queries })).toEqual(['failed-query', 'slow-query', 'n-plus-one']);
});

describe("a dev server's work", () => {
  const stretch = (duration) => [{ time: START, duration }];
  const slow = [query(USER, [1], { duration: 180 })];
  const loading = (file) => [
    { description: 'fs.readFileSync', kind: 'sync', start: START, duration: 40, file },
  ];

  test.each([
    ['a query that waited for it', { queries: slow, devServerBlocks: stretch(150) }, []],
    [
      'a query that was slow besides',
      { queries: slow, devServerBlocks: stretch(50) },
      ['slow-query'],
    ],
    ['a render', { eventLoopBlocks: stretch(120), devServerBlocks: stretch(120) }, []],
    [
      'a block too long for a render',
      { responseDuration: 500, eventLoopBlocks: stretch(400), devServerBlocks: stretch(400) },
      ['event-loop-block'],
    ],
    ['its loading of a chunk', { timelineData: loading(), devServerBlocks: stretch(40) }, []],
    [
      "the user's own read",
      { timelineData: loading('/app/page.js'), devServerBlocks: stretch(40) },
      ['sync-call'],
    ],
  ])('is told from a fault: %s', (_, fields, found) => expect(kinds(fields)).toEqual(found));
});
