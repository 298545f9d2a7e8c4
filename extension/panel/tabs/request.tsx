import type { JSX } from 'preact';
import type { Profile, WebVitals } from '../../../profile/profile.ts';
import type { Value } from '../../../profile/value.ts';
import { statusText } from '../list/status.tsx';
import type { Loaded } from '../server/fetch-profile.ts';
import { formatBytes, formatMs } from '../text/units.ts';
import { headerValues, present, ValueSection } from '../values/properties.tsx';
import type { Tab, TabProps } from './tab.ts';

export const request: Tab = {
  id: 'request',
  title: 'Request',
  fields: ['headers', 'responseHeaders', 'responseBody', 'middleware', 'authenticatedUser'],
  has: () => true,
  View: RequestView,
};

/** Each is good up to its limit, as the package `web-vitals` rates it. */
const VITALS: { name: keyof WebVitals; title: string; limit: number }[] = [
  { name: 'ttfb', title: 'First byte (TTFB)', limit: 800 },
  { name: 'fcp', title: 'First paint (FCP)', limit: 1800 },
  { name: 'lcp', title: 'Largest paint (LCP)', limit: 2500 },
  { name: 'cls', title: 'Layout shift (CLS)', limit: 0.1 },
  { name: 'inp', title: 'Interaction (INP)', limit: 200 },
];

function RequestView({ loaded }: TabProps): JSX.Element {
  const { profile } = loaded;
  return (
    <div class="scroll">
      <ValueSection title="General" value={general(loaded)} />
      <ValueSection title="Web vitals" value={vitalsOf(profile)} />
      <ValueSection title="User" value={userOf(profile)} />
      <ValueSection title="Query" value={profile.getData} />
      <ValueSection title="Form data" value={profile.postData} />
      <ValueSection title="Body" value={profile.requestData} />
      <ValueSection title="Payload" value={profile.jobPayload} />
      <ValueSection title="Arguments" value={profile.commandArguments} />
      <ValueSection title="Request headers" value={headerValues(profile.headers)} />
      <ValueSection title="Response headers" value={headerValues(profile.responseHeaders)} />
      <ValueSection title="Response body" value={profile.responseBody} />
    </div>
  );
}

function general({ profile, summary }: Loaded): Value {
  return present({
    URL: profile.url,
    Method: profile.method,
    Job: profile.jobName,
    Queue: profile.jobQueue,
    Command: profile.commandName,
    Test: profile.testName,
    Status: profile.testStatus ?? statusText(summary),
    Failure: profile.testStatusMessage,
    Route: profile.route,
    Operation: profile.operation,
    Handler: profile.controller,
    Middleware: profile.middleware.join(', '),
    Started: new Date(profile.time * 1000).toLocaleString(),
    Duration: formatMs(profile.responseDuration),
    Memory: profile.memoryUsage ? formatBytes(profile.memoryUsage) : null,
    Profile: profile.id,
  });
}

function vitalsOf({ webVitals = {} }: Profile): Value {
  const rows = VITALS.flatMap(({ name, title, limit }): [string, string][] => {
    const value = webVitals[name];
    if (value === undefined) return [];
    const format = name === 'cls' ? (score: number): string => score.toFixed(2) : formatMs;
    return [
      [title, format(value) + (value > limit ? `, where up to ${format(limit)} is good` : '')],
    ];
  });
  return Object.fromEntries(rows);
}

function userOf({ authenticatedUser: user }: Profile): Value {
  return present({ ...user });
}
