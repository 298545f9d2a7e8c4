import { ERROR_LEVELS, headlineOf, userFramesOf } from '../exceptions.ts';
import { groupBy } from '../group-by.ts';
import type { Exception, Finding, Profile } from '../profile.ts';
import { clip, type Evidence, times } from './rule.ts';

/** What a body parser or a stream throws because the client has left. */
const CLIENT_LEFT = /^(?:ECONNABORTED|ECONNRESET|EPIPE|ERR_STREAM_PREMATURE_CLOSE|ABORT_ERR)$/;

export function thrownError({ profile }: Evidence): Finding[] {
  const errors = errorsThatEnded(profile).map(({ exception, index }) => {
    const { file = null, line = null } = userFramesOf(exception)[0] ?? {};
    return { exception, index, file, line };
  });

  return groupBy(errors, ({ exception, file, line }) =>
    file ? [file, line] : [throwerOf(exception)],
  ).map((group) => ({
    kind: 'thrown-error',
    severity: 'error',
    title: `Thrown: ${times(group.length)}${clip(headlineOf(group[0].exception))}`,
    advice:
      'The log has its fields and causes. Fix what led to it, or catch it where it can be handled.',
    file: group[0].file,
    line: group[0].line,
    count: group.length,
    wastedMs: 0,
    entries: group.map(({ index }) => ({ list: 'log', index })),
  }));
}

/** Names an error without its message, which may hold ids. */
export function throwerOf({ type, file, line, trace }: Exception): string {
  return trace.some(({ isVendor }) => !isVendor) ? type : `${type} ${file}:${line}`;
}

function errorsThatEnded(profile: Profile): { exception: Exception; index: number }[] {
  // A failed test's error is its assertion, which the runner has reported.
  if (profile.type === 'test') return [];
  const hasClientLeft = profile.aborted && !profile.closedByServer && !profile.processEnded;
  const errors = profile.log.flatMap(({ exception, level, thrown }, index) => {
    const isExpected = hasClientLeft && CLIENT_LEFT.test(String(exception?.code));
    return exception && ERROR_LEVELS.has(level) && !isExpected ? { exception, index, thrown } : [];
  });
  const thrown = errors.filter((error) => error.thrown);
  // The app may have caught and logged the error of a 500. Older profiles and PHP's mark none.
  return thrown.length === 0 && (profile.responseStatus ?? 0) >= 500 ? errors.slice(-1) : thrown;
}
