/** Runs in the app's page, and measures its loading. */
import { type LCPMetric, type Metric, onCLS, onFCP, onINP, onLCP, onTTFB } from 'web-vitals';
import type { PageTimings } from '../../profile/http/page-timings.ts';
import type { ClientMetrics, WebVitals } from '../../profile/profile.ts';

export function navigationEntry(): PerformanceNavigationTiming | undefined {
  return performance.getEntriesByType('navigation')[0] as PerformanceNavigationTiming | undefined;
}

/** Calls back with all that is known, whenever some of it changes. */
export function watchTimings(onChange: (timings: PageTimings) => void): void {
  // A page from the browser's cache names the profile of an earlier visit.
  if (!navigationEntry()?.transferSize) return;
  const webVitals: WebVitals = {};
  const note = ({ name, value, navigationType }: Metric): void => {
    if (navigationType === 'back-forward-cache') return;
    webVitals[name.toLowerCase() as keyof WebVitals] = value;
    const entry = navigationEntry();
    if (entry) onChange({ clientMetrics: phasesOf(entry), webVitals });
  };
  const options = { reportAllChanges: true };
  for (const watch of [onTTFB, onFCP, onCLS, onINP]) watch(note, options);
  onLCP((metric) => isOfToolbar(metric) || note(metric), options);
}

/** A phase that has not ended has an end of 0, and is left out. */
function phasesOf(entry: PerformanceNavigationTiming): ClientMetrics {
  const phases = {
    redirect: entry.redirectEnd - entry.redirectStart,
    dns: entry.domainLookupEnd - entry.domainLookupStart,
    connection: entry.connectEnd - entry.connectStart,
    waiting: entry.responseStart - entry.requestStart,
    receiving: entry.responseEnd - entry.responseStart,
    domInteractive: entry.responseEnd ? entry.domInteractive - entry.responseEnd : -1,
    domComplete: entry.domComplete ? entry.domComplete - entry.domInteractive : -1,
  };
  return Object.fromEntries(Object.entries(phases).filter(([, ms]) => ms >= 0));
}

/** On a page with little in it, the toolbar's text is the largest. A shadow root hides its element. */
function isOfToolbar({ entries }: LCPMetric): boolean {
  const paint = entries.at(-1);
  const bar = document.querySelector<HTMLElement>('tickwork-toolbar');
  if (!paint || !bar || paint.element || paint.url) return false;
  const { width, height } = bar.getBoundingClientRect();
  return paint.startTime >= Number(bar.dataset['shownAt']) && paint.size <= width * height;
}
