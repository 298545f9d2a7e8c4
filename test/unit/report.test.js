import { expect, test } from 'vitest';
import { findFindings } from '../../profile/findings/index.ts';
import { nearestPackage } from '../../profile/origins/package-name.ts';
import { summarize } from '../../profile/summary.ts';
import { report } from '../../server-middleware/cli/text/report.ts';
import { summaryLines } from '../../server-middleware/cli/text/summary.ts';
import { noPaint } from '../../server-middleware/cli/text/terminal.ts';
import { profile, query, START } from '../support/profiles.js';

function show(fields) {
  const made = profile(fields);
  const layout = { paint: noPaint, rows: 50, characters: 200 };
  return report({ ...made, findings: findFindings(made) }, layout);
}

const sectionOf = (text, title) => text.split(`\n${title}\n`)[1].split('\n\n')[0].split('\n');
const timeline = (fields) =>
  sectionOf(show(fields), 'Timeline').map((row) => row.slice(2, 50).trimEnd());
const event = (description, at, rest) => ({
  description,
  start: START + at / 1000,
  duration: 9,
  ...rest,
});
const read = (table, at, parent) => query(`select a from ${table}`, [], { at, parent });
const frames = (...files) => files.map((file) => ({ call: '', file, line: 1, isVendor: true }));

test('steps of one name keep their own queries', () => {
  const timelineData = ['check', 'auth', 'check'].map((name, at) =>
    event(name, at * 10, { kind: 'middleware' }),
  );
  const queries = [read('a', 1, 0), read('b', 11, 1), read('c', 21, 2)];
  expect(timeline({ timelineData, queries })).toEqual([
    'check',
    '  select a from a',
    'auth',
    '  select a from b',
    'check',
    '  select a from c',
  ]);
});

test('neighbouring steps of one name are folded only where they ran nothing', () => {
  const timelineData = [0, 10, 20, 30].map((at) => event('step', at, { kind: 'middleware' }));
  const queries = [read('a', 21, 2), read('b', 31, 3)];
  expect(timeline({ timelineData, queries })).toEqual([
    '2 × step',
    'step',
    '  select a from a',
    'step',
    '  select a from b',
  ]);
});

test('a run of quick middleware is one row, which ends at one that is slow or ran a query', () => {
  const durations = { helmet: 0.1, cors: 0.1, session: 0.2, json: 0.1, auth: 4, flash: 0.1 };
  const timelineData = Object.entries(durations).map(([name, duration], at) =>
    event(name, at * 10, { kind: 'middleware', duration }),
  );
  expect(timeline({ timelineData, queries: [read('a', 20, 2)] })).toEqual([
    '2 × middleware: helmet, cors',
    'session',
    '  select a from a',
    'json',
    'auth',
    'flash',
  ]);
});

test('the queries of folded events are folded under them', () => {
  const timelineData = ['load', 'price', 'load', 'price'].map((name, at) => event(name, at * 10));
  const queries = [read('a', 1, 0), read('b', 11, 1), read('a', 21, 2), read('c', 25, 2)];
  expect(timeline({ timelineData, queries })).toEqual([
    '2 × load',
    '  2 × select a from a',
    '  select a from c',
    '2 × price',
    '  select a from b',
  ]);
});

test('the timeline has mail and blocks of the event loop, as in the panel', () => {
  const notifications = [{ subject: 'Welcome', time: START, duration: 5 }];
  const eventLoopBlocks = [{ time: START + 0.01, duration: 60 }];
  expect(timeline({ notifications, eventLoopBlocks })).toEqual([
    'Mail: Welcome',
    'Event loop blocked',
  ]);
});

test('the handler and the steps show their places, once', () => {
  const place = { file: '/app/routes/links.js', line: 41 };
  const timelineData = [event('auth', 0, place), event('routes/links.js:41', 10, place)];
  const text = show({ controller: 'create', handler: place, timelineData });
  expect(text).toContain('GET /books → create (/app/routes/links.js:41)');
  const [named, unnamed] = sectionOf(text, 'Timeline');
  expect(named).toMatch(/\| \/app\/routes\/links\.js:41$/);
  expect(unnamed).toMatch(/\|$/);
});

test('the log is in time order', () => {
  const entry = (message, time) => ({ message, time, level: 'info', context: null, trace: [] });
  const log = [entry('later', START + 2), entry('earlier', START + 1)];
  expect(sectionOf(show({ log }), 'Log')).toEqual(['  info  earlier', '  info  later']);
});

test("a query and its finding with no line of the user's name their package", () => {
  const trace = frames('/app/node_modules/connect-pg-simple/index.js');
  const text = show({ queries: [query('select 1', [], { line: 0, trace, duration: 150 })] });
  expect(sectionOf(text, 'Findings')[1].trim()).toBe('in connect-pg-simple');
  expect(sectionOf(text, 'Queries')[1].trim()).toBe('in connect-pg-simple');
});

test.each([
  [['/a/node_modules/.pnpm/@directus+api@1.0.0/node_modules/@directus/api/x.js'], '@directus/api'],
  [['C:\\a\\node_modules\\passport\\lib\\x.js'], 'passport'],
  [
    ['/a/node_modules/pg-pool/x.js', '/a/node_modules/store/x.js', '/a/node_modules/express/x.js'],
    'store',
  ],
  [['/a/node_modules/knex/x.js'], 'knex'],
  [['node:events'], undefined],
])('the nearest package of %j is %s', (files, name) => {
  expect(nearestPackage(frames(...files))).toBe(name);
});

test("a list's row does not count a hint as a finding", () => {
  const row = (...kinds) => {
    const findings = kinds.map((kind) => ({
      kind,
      cause: kind,
      severity: kind === 'cache-candidate' ? 'info' : 'warning',
      entries: [],
    }));
    const layout = { paint: noPaint, rows: 50, characters: 200 };
    return summaryLines(summarize({ ...profile({}), findings }), layout)[0];
  };
  expect(row('n-plus-one', 'cache-candidate')).toMatch(/ 0 q +1 finding +GET /);
  expect(row('cache-candidate')).toMatch(/ 0 q +1 hint +GET /);
  expect(row()).toMatch(/ 0 q +GET /);
});
