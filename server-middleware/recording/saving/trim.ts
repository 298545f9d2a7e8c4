/** Brings a profile within its size limit: values go first, then entries. */
import { withItsCauses } from '../../../profile/exceptions.ts';
import type { ProfileFields } from '../../../profile/packed.ts';
import type { ListName } from '../recording.ts';
import { TRIMMED } from '../values/snapshot.ts';

const VALUE_FIELDS: Record<ListName, string[]> = {
  timelineData: ['data'],
  log: ['message', 'context'],
  viewsData: [],
  databaseQueries: ['bindings'],
  redisCommands: ['parameters', 'reply'],
  cacheQueries: ['value'],
  httpRequests: [],
  notifications: ['content'],
  queueJobs: ['data'],
  events: ['data'],
  modelsActions: ['attributes', 'changes'],
};
export const LISTS: ListName[] = Object.keys(VALUE_FIELDS) as ListName[];
const PROFILE_FIELDS = [
  'getData',
  'postData',
  'requestData',
  'responseBody',
  'sessionData',
  'jobPayload',
  'cpu',
  'userData',
];
const TRIMMED_BYTES = JSON.stringify([TRIMMED]).length;

/** The largest first, until `excess` bytes are gone. */
export function trimValues(profile: ProfileFields, excess: number): void {
  const places: [object, string][] = [
    ...PROFILE_FIELDS.map((field): [object, string] => [profile, field]),
    ...profile.viewsData.map((view): [object, string] => [view.data, 'data']),
  ];
  for (const { request, response } of profile.httpRequests ?? []) {
    for (const message of response ? [request, response] : [request]) {
      places.push([message, message.body === undefined ? 'content' : 'body']);
    }
  }
  for (const { exception } of profile.log) {
    for (const each of exception ? withItsCauses(exception) : []) places.push([each, 'fields']);
  }
  for (const list of LISTS) {
    for (const entry of profile[list] ?? []) {
      for (const field of VALUE_FIELDS[list]) places.push([entry, field]);
    }
  }

  const sized = places.map(([owner, field]) => {
    const bytes = Buffer.byteLength(JSON.stringify(Reflect.get(owner, field)) ?? '');
    return { owner, field, gain: bytes - TRIMMED_BYTES };
  });
  let left = excess;
  for (const { owner, field, gain } of sized.sort((a, b) => b.gain - a.gain)) {
    if (left <= 0 || gain <= 0) return;
    if (field === 'cpu' || field === 'userData') {
      Reflect.set(owner, field, undefined);
      (profile.dropped ??= {})[field] = 1;
    } else {
      Reflect.set(
        owner,
        field,
        field === 'parameters' ? [TRIMMED] : 'subject' in owner ? '' : TRIMMED,
      );
    }
    left -= gain;
  }
}

/** Drops the last quarter of the list that takes most room. False when there is nothing to drop. */
export function dropEntries(profile: ProfileFields): boolean {
  const sizes = LISTS.map((list) => ({ list, size: JSON.stringify(profile[list] ?? []).length }));
  const { list } = sizes.reduce((largest, next) => (next.size > largest.size ? next : largest));
  const entries = profile[list] ?? [];
  const count = Math.ceil(entries.length / 4);
  if (count === 0) return false;
  entries.length -= count;
  const dropped = (profile.dropped ??= {});
  dropped[list] = (dropped[list] ?? 0) + count;
  return true;
}
