import { isValueObject, type Value, type ValueObject } from '../../../profile/value.ts';
import { contain } from '../contain.ts';
import { RecordingState } from '../recording-state.ts';
import type { Recording } from '../recording.ts';
import { labelOf } from '../values/inspect.ts';
import { searchForSecrets } from '../values/search.ts';
import { snapshot } from '../values/snapshot.ts';

/** A tab of your own in the panel. */
export interface Tab {
  /** Adds a row of large figures, each under its name. */
  counters(values: Record<string, unknown>): Tab;
  /** Adds a table. The rows' keys name its columns. */
  table(title: string, rows: readonly object[]): Tab;
}

const sectionCounts = new RecordingState<{ all: number; byKey: Map<string, number> }>();

export function openTab(recording: Recording | undefined, name: string): Tab {
  const add = (meta: ValueObject, content: unknown): Tab => {
    if (recording?.isLive()) {
      contain('A custom tab', () => addSection(recording, labelOf(name), meta, content), recording);
    }
    return tab;
  };
  const tab: Tab = {
    counters: (values) => add({ showAs: 'counters' }, values),
    table: (title, rows) => add({ showAs: 'table', title: labelOf(title) }, rows),
  };
  return tab;
}

/** In Clockwork's form, where a list is an object with the keys 0, 1, … beside `__meta`. */
function addSection(
  recording: Recording,
  title: string,
  meta: ValueObject,
  content: unknown,
): void {
  const { profile, settings } = recording;
  const counts =
    sectionCounts.get(recording) ?? sectionCounts.set(recording, { all: 0, byKey: new Map() });
  recording.changed();
  if (++counts.all > settings.limits.entries) {
    (profile.dropped ??= {})['userData'] = counts.all - settings.limits.entries;
    return searchForSecrets(content, recording.secrets);
  }

  const tabs = (profile.userData ??= {});
  const key = title.replace(/^_+/, '') || 'tab';
  const index = counts.byKey.get(key) ?? 0;
  counts.byKey.set(key, index + 1);
  if (index === 0) tabs[key] = { __meta: { title } };
  (tabs[key] as ValueObject)[index] = { ...fieldsOf(snapshot(content, recording)), __meta: meta };
}

function fieldsOf(value: Value): ValueObject {
  if (Array.isArray(value)) return Object.fromEntries(value.entries());
  return isValueObject(value) ? value : { 0: value };
}
