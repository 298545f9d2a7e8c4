import { groupBy } from '../group-by.ts';
import { intervalOf } from '../timeline/intervals.ts';
import type { Finding, RedisCommand } from '../profile.ts';
import { commandShape } from '../redis/shape.ts';
import { keyOf } from '../values/value-key.ts';
import { type CommandRun, mayBeWaste } from './evidence.ts';
import { loopsAmong } from './loops.ts';
import { about, clip, type Evidence, timeBeyondFirst } from './rule.ts';

const MIN_COMMANDS = 5;
/** Instants are rounded, so one command may seem to begin just before the last has ended. */
const ROUNDING_MS = 0.005;

/** Each of these waits for something, or needs the reply before it. */
const NO_PIPELINE =
  /^(?:[HSZ]?SCAN|B[LRZ]\w*(?:POP|MOVE)\w*|XREAD\w*|WAIT\w*|(?:UN)?WATCH|MULTI|EXEC|DISCARD|\w*SUBSCRIBE)$/;

export function serialRedis({ commands, factsOf }: Evidence): Finding[] {
  const single = commands.filter(
    (run) => mayBeWaste(run) && !run.entry.batch && !NO_PIPELINE.test(run.entry.command),
  );
  const loops = groupBy(single, ({ file, line, entry }) => [
    file,
    line,
    entry.cluster ?? entry.connection,
  ])
    .map((runs) => runs.filter((_, at) => isInTurn(runs, at)))
    .filter((runs) => runs.length >= MIN_COMMANDS)
    .flatMap((runs) => loopsAmong(runs, commands, factsOf))
    .filter(({ runs }) => countDifferent(runs) >= MIN_COMMANDS);

  return loops.map(({ runs, site }) => {
    const shapes = new Set(runs.map(({ entry }) => commandShape(entry)));
    const names = new Set(runs.map(({ entry }) => entry.command));
    const what = [...(shapes.size === 1 ? shapes : names)].join(', ');
    return {
      kind: 'serial-redis',
      severity: 'warning',
      title: `Redis commands in turn: ${runs.length} × ${clip(what)}`,
      advice: adviceFor(runs[0].entry, names),
      wastedMs: timeBeyondFirst(runs),
      ...about('redisCommands', runs),
      ...site,
    };
  });
}

function adviceFor(command: RedisCommand, names: Set<string>): string {
  // On a cluster, MGET and pipelines take only keys of one slot or node.
  if (command.cluster) return 'Send these commands at once, with Promise.all.';
  return names.size === 1 && names.has('GET')
    ? 'Read these keys with one MGET.'
    : 'Send these commands together, in one pipeline.';
}

/** Alone on the wire, and not made from the reply before it. */
function isInTurn(runs: CommandRun[], at: number): boolean {
  const [before, current, after] = [runs[at - 1]?.entry, runs[at]?.entry, runs[at + 1]?.entry];
  if (!current || (after && overlaps(current, after))) return false;
  return !before || !(overlaps(before, current) || followsReply(before, current));
}

function overlaps(first: RedisCommand, second: RedisCommand): boolean {
  return intervalOf(second)[0] < intervalOf(first)[1] - ROUNDING_MS;
}

/** A short reply such as `2` is part of the next key by chance too often to tell anything. */
function followsReply({ reply }: RedisCommand, { parameters: [key] }: RedisCommand): boolean {
  if (typeof reply !== 'string' || typeof key !== 'string') return false;
  return key === reply || (reply.length >= 4 && key.endsWith(reply));
}

/** The same command again and again is polling, or draining a list. */
function countDifferent(runs: CommandRun[]): number {
  return new Set(runs.map(({ entry }) => keyOf([entry.command, entry.parameters]) ?? entry)).size;
}
