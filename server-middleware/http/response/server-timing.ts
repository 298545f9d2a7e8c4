import { ID_METRIC, KEY_METRIC } from '../../../profile/http/page-timings.ts';
import { MASKED } from '../../../profile/value.ts';
import type { Recording } from '../../recording/recording.ts';
import { sweepText } from '../../recording/secrets/sweep.ts';
import { monotonic } from '../../runtime/time.ts';

const MAX_DESCRIPTION = 60;
const PAGE_KEY = new RegExp(`(${KEY_METRIC};desc=)\\w+`, 'g');
const EVENT_NAME = /(\bevent-\d+;dur=[\d.]+);desc="[^"]*"?/g;

/** The totals, what a page needs to find its profile, then as many of the app's own events as fit in `bytes`. */
export function serverTiming(
  recording: Recording,
  pageKey: string | undefined,
  bytes: number,
): string {
  const { profile } = recording;
  let header = metric('app', monotonic() - recording.startedAt, 'Application');
  if (profile.databaseQueriesCount > 0)
    header += `, ${metric('db', profile.databaseDuration, 'Database')}`;
  if (profile.redisCommandsCount)
    header += `, ${metric('redis', profile.redisDuration ?? 0, 'Redis')}`;
  header += `, ${ID_METRIC};desc=${recording.id}`;
  if (pageKey) header += `, ${KEY_METRIC};desc=${pageKey}`;

  let count = 0;
  for (const { kind, pending, duration, description } of profile.timelineData) {
    if (pending || (kind !== 'span' && kind !== 'event')) continue;
    // The request's own secrets must be known before a name that may hold one is sent.
    if (count === 0) recording.catchUp();
    const text = sweepText(description, recording.secrets).slice(0, MAX_DESCRIPTION);
    const next = `, ${metric(`event-${++count}`, duration, text.replace(/[^ -~]|["\\]/g, '_'))}`;
    if (header.length + next.length > bytes) break;
    header += next;
  }
  return header;
}

/**
 * The header as a profile has it. An event's name was cut and respelled for the header, so a secret in it
 * could not be found later. The timeline has the name.
 */
export function storedTiming(text: string): string {
  return text.replace(PAGE_KEY, `$1${MASKED}`).replace(EVENT_NAME, '$1');
}

function metric(name: string, duration: number, description: string): string {
  return `${name};dur=${Math.round(duration * 100) / 100};desc="${description}"`;
}
