import type { LogLevel } from '../../../profile/profile.ts';

const LEVELS: [RegExp, LogLevel][] = [
  [/^(?:trace|debug|verbose|silly)$/, 'debug'],
  [/^notice$/, 'notice'],
  [/^warn/, 'warning'],
  [/^err/, 'error'],
  [/^(?:fatal|crit)/, 'critical'],
  [/^alert$/, 'alert'],
  [/^emerg/, 'emergency'],
];

/** A logger's own name for a level, as one of syslog's. */
export function levelNamed(name: unknown): LogLevel {
  return LEVELS.find(([pattern]) => pattern.test(String(name)))?.[1] ?? 'info';
}
