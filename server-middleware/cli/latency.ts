import { MAX_LATENCY_MS } from '../../profile/api.ts';
import { type Given, type Option, UsageError } from './command.ts';

export const LATENCY_OPTION: Record<string, Option> = {
  latency: { value: 'ms', help: 'Project the time with this round trip to the database and Redis' },
};

export function latencyIn(options: Given): number | undefined {
  const text = options.get('latency');
  if (text === undefined) return undefined;
  const latency = Number(/^(\d*\.?\d+)(?:ms)?$/.exec(text)?.[1]);
  if (latency <= MAX_LATENCY_MS) return latency;
  throw new UsageError(
    `--latency takes milliseconds from 0 to ${MAX_LATENCY_MS}, such as 2 or 0.5.`,
  );
}
