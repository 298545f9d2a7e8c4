/** Turns a recording, open or ended, into the text that a store keeps. */
import type { ProfileFields } from '../../../profile/packed.ts';
import type { Steps } from '../../../profile/steps.ts';
import { isWhole } from '../../../profile/values/value-key.ts';
import type { Value } from '../../../profile/value.ts';
import { monotonic, rounded } from '../../runtime/time.ts';
import { pendingEntries } from '../contents.ts';
import { noteGap } from '../entries/gaps.ts';
import { settleThrown } from '../entries/thrown.ts';
import { originJson } from '../origins/trace.ts';
import type { Recording } from '../recording.ts';
import { maskQueryErrors } from '../secrets/sql/errors.ts';
import { sweep } from '../secrets/sweep.ts';
import { dropEntries, LISTS, trimValues } from './trim.ts';

/** Ample for the names of the last two fields, and a short route table. */
const REST_BYTES = 256;

const LARGE_BYTES = 1024 * 1024;
const LARGE_ENTRIES = 2000;

const TOO_MANY_SECRETS = {
  what: 'This profile has too many secrets to look for each, so all its texts are masked.',
  advice: 'Handle fewer in one request or job, or set `mask: false` to see them all.',
};

/** A `PackedProfile`. */
export function serialize(recording: Recording): string {
  bringUpToDate(recording);
  return toJson(recording);
}

/** For a recording that is up to date. With `routeTable`, that stands in place of the routes. */
export function toJson(recording: Recording, routeTable?: string): string {
  maskQueryErrors(recording.profile, recording.secrets);
  return withRest(maskedFieldsJson(recording), recording, routeTable);
}

/** Whether `toJson` would hold the thread for long. */
export function isLarge({ valueBytes, profile }: Recording): boolean {
  return (
    valueBytes > LARGE_BYTES || profile.databaseQueries.length + profile.log.length > LARGE_ENTRIES
  );
}

/** As `toJson`, with the entries that there are now. The first step masks all but the entries. */
export function* toJsonInSteps(recording: Recording, routeTable?: string): Steps<string> {
  const { profile, secrets } = recording;
  maskQueryErrors(profile, secrets);
  const lists = new Map(LISTS.map((name) => [name, profile[name]]));
  let fields: string;
  try {
    for (const name of LISTS) Reflect.set(profile, name, undefined);
    fields = maskedFieldsJson(recording);
  } finally {
    Object.assign(profile, Object.fromEntries(lists));
  }

  for (const [name, entries] of Array.from(
    lists,
    ([each, list]) => [each, list?.slice()] as const,
  )) {
    if (!entries) continue;
    fields += `,"${name}":[`;
    for (const [at, entry] of entries.entries()) {
      yield;
      sweep(entry, secrets.values);
      fields += (at > 0 ? ',' : '') + JSON.stringify(entry);
    }
    fields += ']';
  }
  yield;
  return withRest(fields, recording, routeTable, true);
}

function maskedFieldsJson(recording: Recording): string {
  const { profile, secrets } = recording;
  const { responseJson } = recording.contents;
  if (responseJson && secrets.values.mayBeIn(responseJson)) parseResponse(recording);
  sweep(profile, secrets.values);
  if (secrets.values.isIncomplete) noteGap(recording, TOO_MANY_SECRETS);
  // The text may spell a secret with escapes, where no sweep would find it.
  if (profile.requestText && !isWhole([profile.requestData, profile.postData])) {
    profile.requestText = undefined;
  }
  const answer = recording.contents.responseJson;
  return answer ? `${fieldsJson(profile)},"responseBody":${answer}` : fieldsJson(profile);
}

/** Puts the answer among the profile's values, where it can be masked or cut. */
function parseResponse({ contents, profile }: Recording): void {
  if (contents.responseJson) profile.responseBody = JSON.parse(contents.responseJson) as Value;
  contents.responseJson = undefined;
}

/** Brings the profile within its limit, and adds its routes and origins. */
function withRest(
  masked: string,
  recording: Recording,
  routeTable: string | undefined,
  mayHaveGrown = false,
): string {
  const { profile, settings } = recording;
  let fields = masked;
  // The same few stacks and one route table serve many profiles, so their text is made once.
  const { routes, traces } = recording.contents;
  let origins = '';
  for (const trace of traces) origins += (origins && ',') + originJson(trace);
  const table = routeTable ? `"routeTable":"${routeTable}"` : `"routes":${routes}`;
  const rest = `,${table},"origins":[${origins}]}`;
  // The route table is no part of a profile's size, since a store has it only once.
  const room = settings.limits.profileBytes - origins.length - REST_BYTES;
  if (exceeds(fields, room)) {
    if (mayHaveGrown) return serialize(recording);
    profile.requestText = undefined;
    parseResponse(recording);
    trimValues(profile, Buffer.byteLength(fields) - room);
    recording.bytesLeft = 0;
    fields = fieldsJson(profile);
  } else recording.correctRoom(fields.length);
  while (exceeds(fields, room) && dropEntries(profile)) fields = fieldsJson(profile);
  return fields + rest;
}

/** The fields as JSON, without the closing brace. */
function fieldsJson(profile: ProfileFields): string {
  return JSON.stringify(profile).slice(0, -1);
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
  if (profile.cacheQueries?.some(isOutOfOrder))
    profile.cacheQueries.sort((a, b) => a.time - b.time);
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
  for (const entry of pendingEntries(profile)) entry.duration = rounded((now - entry.time) * 1000);
}

function isOutOfOrder({ time }: { time: number }, at: number, all: { time: number }[]): boolean {
  return at > 0 && time < (all[at - 1]?.time ?? 0);
}
