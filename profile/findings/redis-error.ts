import { groupBy } from '../group-by.ts';
import type { Finding } from '../profile.ts';
import type { CommandRun } from './evidence.ts';
import { about, clip, type Evidence, timeOf, times } from './rule.ts';

/** Replies that clients expect, and answer by sending the script or asking another node. */
const ROUTINE = /^(?:NOSCRIPT|MOVED|ASK)\b/;

export function redisError({ commands }: Evidence): Finding[] {
  const failed = commands.filter((run) => run.entry.error && !isRoutine(run));
  const isAbort = (run: CommandRun): boolean => messageOf(run).startsWith('EXECABORT');
  // The rest of a MULTI is discarded because of the one command that Redis refused.
  const culprits = new Map(
    failed.filter((run) => !isAbort(run)).map((run) => [run.entry.batch?.id, run]),
  );

  const groups = groupBy(failed, (run) => {
    const { batch } = run.entry;
    const cause = (batch && isAbort(run) && culprits.get(batch.id)) || run;
    const { file, line, entry } = cause;
    if (entry.error?.kind === 'connection') return [entry.connection];
    if (isAbort(cause)) return [batch?.id, file, line];
    return [file, line, entry.command, messageOf(cause).split(' ')[0]];
  });

  return groups.map((runs) => {
    const cause = runs.find((run) => !isAbort(run)) ?? runs[0];
    const isLost = cause.entry.error?.kind === 'connection';
    const what = isLost ? 'Redis connection' : `Redis ${cause.entry.command}`;
    return {
      kind: 'redis-error',
      severity: 'error',
      title: `${what} failed: ${times(runs.length)}${clip(messageOf(cause))}`,
      advice: isLost
        ? 'Check that Redis is running and that the app has its right address.'
        : "Check the command's arguments, and the type of value that its key holds.",
      wastedMs: timeOf(runs),
      ...about('redisCommands', [cause, ...runs.filter((run) => run !== cause)]),
    };
  });
}

/** A client introduces itself with `CLIENT SETINFO`, which older servers refuse. */
function isRoutine(run: CommandRun): boolean {
  const { command, parameters } = run.entry;
  const isGreeting = command === 'CLIENT' && /^(?:setinfo|maint_)/i.test(String(parameters[0]));
  return isGreeting || ROUTINE.test(messageOf(run));
}

function messageOf({ entry }: CommandRun): string {
  return entry.error?.message ?? '';
}
