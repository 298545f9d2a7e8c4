import { expect, test } from 'vitest';
import { findFindings } from '../../profile/findings/index.ts';
import { digestInSteps } from '../../profile/overview/digest.ts';
import { atLatency } from '../../profile/overview/latency.ts';
import { overviewOf } from '../../profile/overview/overview.ts';
import { finish } from '../../profile/steps.ts';
import { projectionOf } from '../../profile/timeline/round-trips.ts';
import { profile, query, START } from '../support/profiles.js';

const ask = (at, duration, connectionId, rest) =>
  query('select * from books where id = $1', [at], { at, duration, connectionId, ...rest });

test.each([
  ['no queries', [], 0],
  [
    'two branches of two steps, one of which falls behind',
    [ask(0, 1, 1), ask(0, 9, 2), ask(1, 1, 1, { line: 11 }), ask(9, 1, 2, { line: 11 })],
    2,
  ],
  [
    'a step after a long branch and a slow one',
    [ask(0, 1, 1), ask(0, 9, 2), ask(1, 1, 1), ask(2, 1, 1), ask(10, 1, 1, { line: 12 })],
    4,
  ],
  [
    'a pool of two that shared four queries unevenly',
    [ask(0, 5, 1), ask(0, 1, 2), ask(1, 1, 2, { wait: 1 }), ask(2, 1, 2, { wait: 2 })],
    2,
  ],
  ['work after the response', [ask(0, 1, 1), ask(250, 1, 1)], 1],
  ['SQLite in the process', [ask(0, 1, 1, { dialect: 'sqlite' })], 0],
])('%s: the round trips in sequence', (_, queries, roundTrips) => {
  expect(projectionOf(profile({ queries }), 1000).roundTrips).toBe(roundTrips);
});

test('a query that runs beside a longer call adds time only once it outlasts the call', () => {
  const httpRequests = [{ time: START, duration: 100, file: null, line: null, trace: [] }];
  const made = profile({ queries: [ask(0, 2, 1)], httpRequests });
  expect(projectionOf(made, 50)).toEqual({ roundTrips: 1, durationMs: 200 });
  expect(projectionOf(made, 108).durationMs).toBeCloseTo(210, 1);
});

test('the overview ranks by time and round trips together, at the latency that it is given', () => {
  const loop = (count, duration, line) =>
    Array.from({ length: count }, (_, id) =>
      query(`select * from t${line} where id = $1`, [id], { duration, line }),
    );
  const made = profile({ queries: [...loop(3, 20, 1), ...loop(31, 0.1, 2), ...loop(3, 5, 3)] });
  const overview = overviewOf([finish(digestInSteps({ ...made, findings: findFindings(made) }))]);
  expect(overview.findings.map(({ line }) => line)).toEqual([1, 2, 3]);
  expect(atLatency(overview, 5).findings.map(({ line }) => line)).toEqual([2, 1, 3]);
  expect(atLatency(overview, 0).findings.map(({ line }) => line)).toEqual([1, 3, 2]);
});
