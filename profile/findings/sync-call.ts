import { groupBy } from '../group-by.ts';
import { intervalOf, unionLength } from '../timeline/intervals.ts';
import type { Finding, Profile, TimelineEvent } from '../profile.ts';
import { clip, type Evidence, times } from './rule.ts';

/** By the start of a call's name. */
const REPLACEMENTS: Record<string, string> = {
  fs: 'the same function from `node:fs/promises`, or do it once at start-up',
  crypto: 'the asynchronous one, as in `await promisify(scrypt)(…)`',
  zlib: 'the asynchronous one, as in `await promisify(gzip)(…)`',
  child_process: '`await promisify(execFile)(…)`',
  argon2: '`await hash(…)` or `await verify(…)`',
  bcrypt: '`await bcrypt.hash(…)` or `await bcrypt.compare(…)`',
};

export function syncCall({ profile, explainedBlocks }: Evidence): Finding[] {
  // A script has nobody else to keep waiting.
  if (profile.type === 'command') return [];
  const calls = profile.timelineData
    .map((event, index) => ({
      event,
      index,
      interval: intervalOf({ ...event, time: event.start }),
    }))
    .filter(({ event }) => event.kind === 'sync');
  explainedBlocks.push(...calls.map(({ interval }) => interval));

  const own = calls.filter(({ event }) => !isDevServers(event, profile));
  return groupBy(own, ({ event }) => [event.file, event.line, event.description]).map((group) => {
    const { description, file = null, line = null } = group[0].event;
    const took = unionLength(group.map(({ interval }) => interval));
    const replacement = REPLACEMENTS[description.split('.')[0] ?? ''] ?? 'the asynchronous one';
    return {
      kind: 'sync-call',
      severity: 'warning',
      title: `Synchronous call (${Math.round(took)} ms): ${times(group.length)}${clip(description)}`,
      advice: `Every other request waits while it runs. Use ${replacement}.`,
      file,
      line,
      count: group.length,
      wastedMs: took,
      entries: group.map(({ index }) => ({ list: 'timelineData', index })),
    };
  });
}

/** A dev server reads its chunks and manifests with `fs`, also under a line of the user's that imports one. */
function isDevServers(
  { description, file }: TimelineEvent,
  { devServerBlocks, cold }: Profile,
): boolean {
  if (!devServerBlocks) return false;
  return !file || /[\\/]\.next[\\/]/.test(file) || (cold === true && description.startsWith('fs.'));
}
