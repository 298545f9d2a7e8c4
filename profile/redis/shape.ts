import type { RedisCommand } from '../profile.ts';
import { MASKED } from '../value.ts';
import { parameterText } from './cli-command.ts';

/** Their first parameter is no key. */
const KEYLESS = new Set(['AUTH', 'ECHO', 'EVAL', 'EVALSHA', 'HELLO', 'PING', 'SCAN']);

/** The command and its first key, with `?` for the parts that look like an id: `GET book:?:stock`. */
export function commandShape({
  command,
  parameters: [key],
}: Pick<RedisCommand, 'command' | 'parameters'>): string {
  if (key === undefined || KEYLESS.has(command)) return command;
  const pattern = parameterText(key).replace(/[^:/{}]+/g, (part) => (isId(part) ? '?' : part));
  return `${command} ${pattern}`;
}

function isId(part: string): boolean {
  return /\d/.test(part) || part.length >= 24 || part.includes(MASKED);
}
