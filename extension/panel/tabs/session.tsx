import { isEmpty } from '../values/describe.ts';
import { ValueSection } from '../values/properties.tsx';
import type { Tab } from './tab.ts';

export const session: Tab = {
  id: 'session',
  title: 'Session',
  fields: ['sessionData'],
  has: (profile) => !isEmpty(profile.sessionData),
  View: ({ loaded }) => (
    <div class="scroll">
      <ValueSection title="Session data" value={loaded.profile.sessionData} />
    </div>
  ),
};
