/** What a browser measured while it loaded a page, and how that comes to the page's profile. */
import type { ClientMetrics, Profile, WebVitals } from '../profile.ts';

export const CLIENT_METRICS: readonly (keyof ClientMetrics)[] = [
  'redirect',
  'dns',
  'connection',
  'waiting',
  'receiving',
  'domInteractive',
  'domComplete',
];
export const WEB_VITALS: readonly (keyof WebVitals)[] = ['ttfb', 'fcp', 'lcp', 'cls', 'inp'];

export interface PageTimings {
  clientMetrics: ClientMetrics;
  webVitals: WebVitals;
}

/**
 * A page can read no header of its own response but `Server-Timing`. These two metrics carry the
 * profile's id, and the key that lets the page report on it, as their descriptions.
 */
export const ID_METRIC = 'tickwork';
export const KEY_METRIC = 'tickwork-key';

export interface PagePhase {
  name: 'connecting' | 'server' | 'network' | 'browser';
  ms: number;
}

export interface PageLoadPhases {
  /** What the phases lead up to: the best that the browser has measured. */
  until: 'the largest paint' | 'the first paint' | 'the last byte';
  total: number;
  /** In order. They add up to `total`. */
  phases: PagePhase[];
}

export function pageLoadPhases(profile: Profile): PageLoadPhases | undefined {
  const {
    redirect = 0,
    dns = 0,
    connection = 0,
    waiting,
    receiving = 0,
  } = profile.clientMetrics ?? {};
  if (waiting === undefined) return undefined;
  const { ttfb = redirect + dns + connection + waiting, fcp, lcp } = profile.webVitals ?? {};
  const sentAt = Math.max(0, ttfb - waiting);
  const receivedAt = ttfb + receiving;
  const total = lcp ?? fcp ?? receivedAt;
  if (!(total > 0)) return undefined;

  const ends = [
    ['connecting', sentAt],
    ['server', Math.min(sentAt + profile.responseDuration, receivedAt)],
    ['network', receivedAt],
    ['browser', total],
  ] as const;
  let start = 0;
  const phases = ends.map(([name, end]): PagePhase => {
    // A page that is streamed can be painted before its server has finished.
    const ms = Math.max(0, Math.min(end, total) - start);
    start += ms;
    return { name, ms };
  });
  const paint = lcp === undefined ? 'the first paint' : 'the largest paint';
  return { until: (lcp ?? fcp) === undefined ? 'the last byte' : paint, total, phases };
}
