import { groupBy } from '../group-by.ts';
import type { Finding } from '../profile.ts';
import { about, clip, type Evidence, timeOf, times } from './rule.ts';

export function redisKeys({ commands }: Evidence): Finding[] {
  const scans = commands.filter(({ entry }) => entry.command === 'KEYS' && !entry.deliberate);
  return groupBy(scans, ({ file, line }) => [file, line]).map((runs) => {
    const [pattern] = runs[0].entry.parameters;
    return {
      kind: 'redis-keys',
      severity: 'warning',
      title: `Redis reads every key: ${times(runs.length)}KEYS ${typeof pattern === 'string' ? clip(pattern) : ''}`,
      advice:
        'KEYS blocks Redis for all clients while it runs. Walk the keys with `SCAN 0 MATCH <pattern>`, or keep their names in a set.',
      wastedMs: timeOf(runs),
      ...about('redisCommands', runs),
    };
  });
}
