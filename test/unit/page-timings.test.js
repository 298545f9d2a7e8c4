import { expect, test } from 'vitest';
import { pageLoadPhases } from '../../profile/http/page-timings.ts';
import { readProfile } from '../../profile/reading/read-profile.ts';

const phasesOf = (fields) =>
  pageLoadPhases(readProfile({ id: '1', time: 1, responseDuration: 70, ...fields }).profile);
const clientMetrics = { redirect: 5, dns: 1, connection: 2, waiting: 80, receiving: 10 };

test.each([
  [
    'a whole page',
    { webVitals: { ttfb: 100, fcp: 200, lcp: 400 } },
    'the largest paint',
    [20, 70, 20, 290],
  ],
  [
    'a browser with no LCP',
    { webVitals: { ttfb: 100, fcp: 200, lcp: null } },
    'the first paint',
    [20, 70, 20, 90],
  ],
  ['no paint', { webVitals: [] }, 'the last byte', [8, 70, 20, 0]],
  [
    'a page that is painted while it is streamed',
    {
      responseDuration: 900,
      clientMetrics: { waiting: 80, receiving: 830 },
      webVitals: { ttfb: 100, lcp: 150 },
    },
    'the largest paint',
    [20, 130, 0, 0],
  ],
])('the phases of %s add up', (_, fields, until, lengths) => {
  const load = phasesOf({ clientMetrics, ...fields });
  expect(load.phases.map(({ ms }) => ms)).toEqual(lengths);
  expect(load).toMatchObject({ until, total: lengths.reduce((sum, ms) => sum + ms) });
});

test('a Clockwork profile whose page has not reported has no phases', () => {
  expect(phasesOf({ clientMetrics: [], webVitals: [] })).toBeUndefined();
});
