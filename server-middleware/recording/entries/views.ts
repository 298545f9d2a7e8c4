import { contain } from '../contain.ts';
import type { Scope } from '../context.ts';
import { labelOf } from '../values/inspect.ts';
import type { Outcome } from '../outcome.ts';
import type { EntryOf } from '../recording.ts';
import { searchForSecrets } from '../values/search.ts';
import { snapshot } from '../values/snapshot.ts';
import { monotonic, rounded } from '../../runtime/time.ts';

/** `readData` is called at once. */
export function beginView(scope: Scope, name: unknown, readData: () => unknown): Outcome {
  const { recording, parent } = scope;
  const begin = (): EntryOf<'viewsData'> | undefined => {
    if (!recording.admits('viewsData')) return void searchForSecrets(readData(), recording.secrets);
    const data = { name: labelOf(name), data: snapshot(readData(), recording) };
    const start = recording.instant();
    const view = { description: data.name, start, end: start, duration: 0, data, parent };
    recording.add('viewsData', view);
    recording.hold();
    return view;
  };
  let view = contain('A view', begin, recording);
  const startedAt = monotonic();

  const end = (): void => {
    if (!view) return;
    view.end = recording.instant();
    view.duration = rounded(monotonic() - startedAt);
    view = undefined;
    recording.release();
    recording.changed();
  };
  return { succeed: end, fail: end };
}
