/** Turns a recording, open or ended, into the text that a store keeps. */
import { LISTS_WITH_ORIGINS, type PackedProfile } from '../../profile/packed.ts';
import { monotonic, rounded } from '../runtime/time.ts';
import { settleThrown } from './entries/thrown.ts';
import { originJson } from './origins/trace.ts';
import type { Recording } from './recording.ts';
import { maskQueryErrors } from './secrets/sql/errors.ts';
import { needsSweep, sweep } from './secrets/sweep.ts';
import { dropEntries, trimValues } from './trim.ts';

export function serialize(recording: Recording): string {
  const { profile, secrets, settings } = recording;
  bringUpToDate(recording);
  maskQueryErrors(profile, secrets);

  let fields = fieldsJson(profile);
  if (needsSweep(fields, secrets)) {
    sweep(profile, secrets.values);
    fields = fieldsJson(profile);
  }

  // The same few stacks and one route table serve many profiles, so their text is made once.
  const { routes, traces } = recording.contents;
  const rest = `,"routes":${routes},"origins":[${traces.map(originJson).join()}]}`;
  const room = settings.limits.profileBytes - rest.length;
  if (exceeds(fields, room)) {
    trimValues(profile, Buffer.byteLength(fields) - room);
    recording.bytesLeft = 0;
    fields = fieldsJson(profile);
  }
  while (exceeds(fields, room) && dropEntries(profile)) fields = fieldsJson(profile);
  return fields + rest;
}

/** The profile's other fields as JSON, without the closing brace. */
function fieldsJson(profile: PackedProfile): string {
  return JSON.stringify({ ...profile, routes: undefined, origins: undefined }).slice(0, -1);
}

function exceeds(text: string, bytes: number): boolean {
  return text.length * 3 > bytes && Buffer.byteLength(text) > bytes;
}

/** Completes what a summary is made from. Secrets may still stand in the profile. */
export function bringUpToDate(recording: Recording): void {
  recording.catchUp();
  const { profile } = recording;
  const now = recording.instant();
  profile.pending = recording.endedAt === undefined || undefined;
  if (profile.pending) {
    profile.responseTime = now;
    profile.responseDuration = rounded(monotonic() - recording.startedAt);
  }
  profile.databaseDuration = rounded(profile.databaseDuration);
  profile.redisDuration = rounded(profile.redisDuration ?? 0);
  // The uses that come from Redis commands are added at the save, after those of a cache library.
  profile.cacheQueries?.sort((a, b) => a.time - b.time);
  if (profile.cacheTime) profile.cacheTime = rounded(profile.cacheTime);
  settleThrown(recording);

  for (const event of profile.timelineData) {
    if (!event.pending) continue;
    event.end = Math.max(event.start, profile.responseTime);
    event.duration = rounded((event.end - event.start) * 1000);
    // The step that answered the request never passes it on: it ends with the response.
    const isStep = event.kind === 'middleware' || event.kind === 'handler';
    if (isStep && !profile.pending) event.pending = undefined;
  }
  for (const list of LISTS_WITH_ORIGINS) {
    for (const entry of profile[list] ?? []) {
      if ('pending' in entry && entry.pending) entry.duration = rounded((now - entry.time) * 1000);
    }
  }
}
