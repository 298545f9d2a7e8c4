/** What to call a file: its name, with as many of its folders as tell it from the others on the screen. */
import { computed, type Signal, signal } from '@preact/signals';
import { withItsCauses } from '../../../profile/exceptions.ts';
import { LISTS_WITH_ORIGINS } from '../../../profile/packed.ts';
import type { Origin, Profile } from '../../../profile/profile.ts';
import { Failure } from '../server/failure.ts';
import { baseName, distinctNames } from '../text/editor-link.ts';
import { shown } from './selection.ts';

export const filesOfOverview: Signal<(string | null)[]> = signal([]);

const names = computed(() => {
  const loaded = shown.value;
  const ofProfile = loaded && !(loaded instanceof Failure) ? filesIn(loaded.profile) : [];
  return distinctNames([...ofProfile, ...filesOfOverview.value].filter((file) => file != null));
});

export function nameOfFile(file: string): string {
  return names.value.get(file) ?? baseName(file);
}

/** The user's own. A library's frames are folded away, and would make most names longer. */
function filesIn(profile: Profile): (string | null | undefined)[] {
  const errors = profile.log.flatMap(({ exception }) =>
    exception ? withItsCauses(exception) : [],
  );
  const origins = [
    ...LISTS_WITH_ORIGINS.flatMap((list): Origin[] => profile[list] ?? []),
    ...errors,
  ];
  const frames = [...new Set(origins.map(({ trace }) => trace))].flat();
  const places = [
    ...origins.filter(({ trace }) => trace.length === 0),
    ...frames.filter(({ isVendor }) => !isVendor),
    ...profile.timelineData,
    ...profile.routes,
    profile.handler,
  ];
  return places.map((place) => place?.file);
}
