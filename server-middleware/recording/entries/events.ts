/** Lists the events that the app fires. The bars of the timeline are in `timeline.ts`. */
import type { Scope } from '../context.ts';
import type { CallSite } from '../origins/call-site.ts';
import { labelOf } from '../values/inspect.ts';
import { searchForSecrets } from '../values/search.ts';
import { snapshot } from '../values/snapshot.ts';
import { addFrom } from './origin.ts';

export interface Fired {
  name: unknown;
  data: unknown;
  /** It is called at the next save, since naming a function may take the inspector. */
  nameListeners?: () => string[];
}

export function addEvent({ recording }: Scope, fired: Fired, site: CallSite): undefined {
  if (!recording.admits('events')) return void searchForSecrets(fired, recording.secrets);
  const { nameListeners } = fired;
  const event = recording.secrets.inText(labelOf(fired.name));
  const data = fired.data === undefined ? null : snapshot(fired.data, recording);
  const time = recording.instant();
  recording.defer(() => {
    if (!recording.admits('events')) return;
    const listeners = nameListeners?.() ?? [];
    addFrom(site, recording, 'events', { event, data, time, listeners, origin: 0 });
  });
}
