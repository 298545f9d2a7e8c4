import type { JSX } from 'preact';
import type { Profile } from '../../../profile/profile.ts';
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

function RequestView({ loaded }: TabProps): JSX.Element {
  const { profile } = loaded;
  return (
    <div class="scroll">
      <ValueSection title="General" value={general(loaded)} />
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
    Status: statusText(summary),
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

function userOf({ authenticatedUser: user }: Profile): Value {
  return present({ ...user });
}
