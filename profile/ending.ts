/** The words for work that has not come to its end: who ended it, when, and what it was waiting for. */
import { brief, clip } from './findings/rule.ts';
import type { Profile, Timed } from './profile.ts';
import { commandShape } from './redis/shape.ts';
import { shapeOf } from './sql/shape.ts';

export interface Ending {
  severity: 'info' | 'warning' | 'error';
  /** Whole sentences. */
  text: string;
  /** Where the user's code was waiting, if that is known. */
  file?: string | null | undefined;
  line?: number | null | undefined;
}

/** Instants are rounded to a microsecond, and the end of a step is noted just before the profile's. */
const SLACK_SECONDS = 0.0005;

/** Undefined for work that ended as usual. `duration` writes a number of milliseconds. */
export function endingOf(profile: Profile, duration: (ms: number) => string): Ending | undefined {
  const { pending, aborted, processEnded, processKey, closedByServer } = profile;
  if (!pending && !aborted && !processEnded) return undefined;
  const took = duration(profile.responseDuration);
  const hasThrown = !pending && profile.log.some(({ thrown }) => thrown);
  const { what, ...place } = (hasThrown ? undefined : waitOf(profile)) ?? {};
  const waiting = what ? ` It ${pending ? 'is' : 'was'} ${what}` : '';
  const ending = (severity: Ending['severity'], text: string): Ending => ({
    severity,
    text: text + waiting,
    ...place,
  });

  if (pending) return ending('info', `Still running after ${took}.`);
  if (processEnded) {
    // A process that is killed leaves only what it last saved.
    const after = `${processKey ? 'at least ' : ''}${took}`;
    return ending('warning', `The process ended before this finished, after ${after}.`);
  }
  if (!closedByServer) {
    return ending('info', `The client left after ${took}, before the response was complete.`);
  }
  const why = hasThrown ? 'An error was thrown, and the' : 'The';
  return ending('error', `${why} server closed the connection before the response was complete.`);
}

function waitOf(profile: Profile): ({ what: string } & Pick<Ending, 'file' | 'line'>) | undefined {
  const { databaseQueries, redisCommands, httpRequests = [], responseTime } = profile;
  const isUnderWay = ({ time, duration, pending }: Timed): boolean =>
    time <= responseTime && (pending === true || time + duration / 1000 > responseTime);
  const calls = [
    ...databaseQueries
      .filter(isUnderWay)
      .map((entry) => ({ entry, name: brief(shapeOf(entry.query, entry.dialect)) })),
    ...redisCommands.filter(isUnderWay).map((entry) => ({ entry, name: commandShape(entry) })),
    ...httpRequests
      .filter(isUnderWay)
      .map((entry) => ({ entry, name: `${entry.request.method} ${entry.request.url}` })),
  ].sort((a, b) => a.entry.time - b.entry.time);
  if (calls[0]) {
    const { entry, name } = calls[0];
    const more = calls.length > 1 ? ` and ${calls.length - 1} more` : '';
    return { what: `waiting for ${clip(name)}${more}.`, file: entry.file, line: entry.line };
  }

  const step = profile.timelineData.findLast(
    ({ start, end, pending }) =>
      start <= responseTime && (pending === true || end >= responseTime - SLACK_SECONDS),
  );
  if (!step) return undefined;
  const what = `in ${clip(step.description)}, with no recorded query or call under way.`;
  return { what, file: step.file, line: step.line };
}
