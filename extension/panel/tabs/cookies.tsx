import type { JSX } from 'preact';
import type { Profile } from '../../../profile/profile.ts';
import type { Value } from '../../../profile/value.ts';
import { isEmpty } from '../values/describe.ts';
import { ValueSection } from '../values/properties.tsx';
import type { Tab, TabProps } from './tab.ts';

export const cookies: Tab = {
  id: 'cookies',
  title: 'Cookies',
  fields: ['cookies'],
  has: (profile) => !isEmpty(profile.cookies) || !isEmpty(cookiesSet(profile)),
  View: CookiesView,
};

function CookiesView({ loaded: { profile } }: TabProps): JSX.Element {
  return (
    <div class="scroll">
      <ValueSection title="Sent with the request" value={profile.cookies} />
      <ValueSection title="Set by the response" value={cookiesSet(profile)} />
    </div>
  );
}

/** One name can be set several times, for different paths or domains. */
function cookiesSet({ responseHeaders = {} }: Profile): Value {
  const [, lines = []] =
    Object.entries(responseHeaders).find(([name]) => /^set-cookie$/i.test(name)) ?? [];
  const byName = new Map<string, string[]>();
  for (const line of lines) {
    const [name = '', ...value] = line.split('=');
    byName.set(name, [...(byName.get(name) ?? []), value.join('=')]);
  }
  return Object.fromEntries([...byName].map(([name, values]) => [name, values.join('\n')]));
}
