import { expect, test } from 'vitest';
import { timeShares } from '../../../extension/panel/detail/time-shares.ts';
import { callTree, functionsOf } from '../../../extension/panel/tabs/cpu/call-tree.ts';
import { pan, ticksOf, zoom } from '../../../extension/panel/tabs/timeline/range.ts';
import { peakOverlap, spansOf } from '../../../profile/timeline/folded.ts';
import { command, profile, query, START } from '../../support/profiles.js';

const event = (description, at, duration, parent) => ({
  description,
  start: START + at / 1000,
  duration,
  parent,
});

const outline = (spans) =>
  spans.map(({ kind, start, end, isFold, children }) => {
    const line = `${isFold ? `${children.length} × ` : ''}${kind} ${Math.round(start)}-${Math.round(end)}`;
    return children && !isFold ? { [line]: outline(children) } : line;
  });

test('time shares count a moment once, and leave out work after the response', () => {
  const shares = timeShares(
    profile({
      queries: [
        query('a', [], { at: 10, duration: 40, wait: 5 }),
        query('b', [], { at: 30, duration: 40 }),
        query('c', [], { at: 190, duration: 500 }),
      ],
      commands: [command('GET a', { at: 60, duration: 30 })],
    }),
  );
  expect(shares.map(({ kind, ms }) => `${kind} ${Math.round(ms)}`)).toEqual([
    'db 70',
    'wait 5',
    'redis 20',
    'app 105',
  ]);
});

test('the timeline nests entries, folds three repeats but not two or a failure, and shows gaps', () => {
  const repeat = (text, at, more) => query(text, [], { at, duration: 10, parent: 0, ...more });
  const { roots } = spansOf(
    profile({
      timelineData: [event('handler', 0, 200)],
      queries: [
        repeat('select 1 from a', 0),
        repeat('select 1 from b', 10),
        repeat('SELECT 2 FROM a', 20),
        repeat('select 2 from b', 30),
        repeat('select 3 from a', 40),
        repeat('select 3 from b', 190, { error: { message: 'no' } }),
      ],
    }),
  );
  expect(outline(roots)).toEqual([
    {
      'event 0-200': [
        '3 × database 0-50',
        'database 10-20',
        'database 30-40',
        'gap 50-190',
        'database 190-200',
      ],
    },
  ]);
});

test('a run of quick middleware folds, up to one that is slow', () => {
  const timelineData = [
    [0, 1],
    [1, 1],
    [2, 1],
    [3, 190],
    [193, 1],
    [194, 6],
  ].map(([at, duration]) => ({ ...event(`at ${at}`, at, duration), kind: 'middleware' }));
  expect(outline(spansOf(profile({ timelineData })).roots)).toEqual([
    '3 × middleware 0-3',
    'event 3-193',
    'event 193-194',
    'event 194-200',
  ]);
});

test('events that name each other, or a missing one, as parent are all drawn', () => {
  const timelineData = [event('a', 0, 200, 1), event('b', 0, 200, 0), event('c', 0, 200, 9)];
  expect(outline(spansOf(profile({ timelineData })).roots)).toEqual([
    { 'event 0-200': ['event 0-200'] },
    'event 0-200',
  ]);
});

test('repeats overlap only when one starts before another has ended', () => {
  const spans = (...pairs) => pairs.map(([start, end]) => ({ start, end }));
  expect(peakOverlap(spans([0, 1], [1, 2], [2, 2], [2, 3]))).toBe(1);
  expect(peakOverlap(spans([0, 9], [1, 2], [3, 6], [4, 5]))).toBe(3);
});

test('zooming keeps the pivot in place, and the view stays within the request', () => {
  const zoomed = zoom({ from: 0, to: 100 }, 0.5, 0.2, 100);
  expect(zoomed).toEqual({ from: 10, to: 60 });
  expect(pan(zoomed, 5, 100)).toEqual({ from: 50, to: 100 });
  expect(zoom(zoomed, 10, 0.5, 100)).toEqual({ from: 0, to: 100 });
});

test('the axis has round times', () => {
  const labels = (from, to) => ticksOf({ from, to }, 4).map(({ label }) => label);
  expect(labels(0.25, 0.6)).toEqual(['0.3 ms', '0.4 ms', '0.5 ms']);
  expect(labels(0, 1800)).toEqual(['0 s', '0.5 s', '1 s', '1.5 s']);
});

test('a call tree leaves out waiting, and a recursive function counts once', () => {
  const node = (id, functionName, children) => ({
    id,
    children,
    callFrame: { functionName, url: 'file:///app/a%20b.js', lineNumber: 4 },
  });
  const root = callTree({
    // The last node's child makes a cycle, as only a damaged file has.
    nodes: [
      node(1, '(root)', [2, 3]),
      node(2, '(idle)'),
      node(3, 'walk', [4]),
      node(4, 'walk', [5]),
      node(5, 'leaf', [1]),
    ],
    startTime: 0,
    samples: [2, 3, 4, 5],
    timeDeltas: [0, 50_000, 1000, 2000],
    endTime: 57_000,
  });
  expect(root.total).toBe(7);
  expect(functionsOf(root)).toMatchObject([
    { name: 'leaf', self: 4, total: 4, file: '/app/a b.js', line: 5 },
    { name: 'walk', self: 3, total: 7 },
  ]);
});
