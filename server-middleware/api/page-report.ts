/** Checks what a page reports about its own loading. */
import type { PackedProfile } from '../../profile/packed.ts';
import { CLIENT_METRICS, WEB_VITALS } from '../../profile/http/page-timings.ts';
import { digestOf } from '../http/response/page-key.ts';
import type { StoredPageReport } from '../storage/page-reports.ts';
import { Refused } from './respond.ts';

const MAX_VALUE = 3_600_000;
/** Each report writes the whole profile again. */
const MAX_REPORTS = 30;

export function readPageReport(
  profile: PackedProfile,
  { key, clientMetrics, webVitals }: Record<string, unknown>,
): StoredPageReport {
  if (typeof key !== 'string' || digestOf(key) !== profile.pageKey) {
    throw new Refused(403, 'Only the page that a request loaded may report on its profile.');
  }
  const pageReports = (profile.pageReports ?? 0) + 1;
  if (pageReports > MAX_REPORTS) {
    throw new Refused(429, `A page may report ${MAX_REPORTS} times at most.`);
  }
  return {
    clientMetrics: { ...profile.clientMetrics, ...numbersIn(clientMetrics, CLIENT_METRICS) },
    webVitals: { ...profile.webVitals, ...numbersIn(webVitals, WEB_VITALS) },
    pageReports,
  };
}

function numbersIn(given: unknown, names: readonly string[]): Record<string, number> {
  const fields = Object.entries(given ?? {}).map(([name, value]: [string, unknown]) => {
    if (!names.includes(name)) throw new Refused(400, `The timings are ${names.join(', ')}.`);
    if (typeof value !== 'number' || !(value >= 0 && value <= MAX_VALUE)) {
      throw new Refused(400, `\`${name}\` must be a number from 0 to ${MAX_VALUE}.`);
    }
    return [name, Math.round(value * 1000) / 1000];
  });
  return Object.fromEntries(fields) as Record<string, number>;
}
