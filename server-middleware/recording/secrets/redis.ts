import { MASKED, type Value } from '../../../profile/value.ts';
import type { Secrets } from './secrets.ts';

/** Where the first name stands, in commands that take names and values in turn. */
const FIRST_NAME: Record<string, number> = { HSET: 1, HMSET: 1, HSETNX: 1, XADD: 2, CONFIG: 1 };

export function maskParameters(command: string, parameters: Value[], secrets: Secrets): void {
  if (!secrets.names) return;
  for (const at of secretPositions(command, parameters, secrets)) {
    if (secrets.hides('secret', parameters[at] ?? null)) parameters[at] = MASKED;
  }
}

function secretPositions(command: string, parameters: Value[], secrets: Secrets): number[] {
  const after = (word: RegExp, distance: number): number[] =>
    parameters.flatMap((item, at) =>
      typeof item === 'string' && word.test(item) ? at + distance : [],
    );

  if (command === 'AUTH') return [parameters.length - 1];
  if (command === 'HELLO') return after(/^auth$/i, 2);
  if (command === 'MIGRATE') return [...after(/^auth$/i, 1), ...after(/^auth2$/i, 2)];
  if (command === 'ACL') return after(/^[<>#!]/, 0);

  const positions = command === 'CONFIG' ? after(/^(?:requirepass|masterauth)$/i, 1) : [];
  for (let at = FIRST_NAME[command] ?? Infinity; at < parameters.length; at += 2) {
    const name = parameters[at];
    const kind = typeof name === 'string' && secrets.kindOf(name);
    if (kind === 'secret' || kind === 'text') positions.push(at + 1);
  }
  return positions;
}
