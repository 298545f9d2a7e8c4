/** The little that the store needs of `ioredis` and `redis`, which are the app's own. */
import { KEYS } from './scripts.ts';

export const TIMEOUT_MS = 5000;

export interface Client {
  evaluate(script: string, args: string[]): Promise<unknown>;
  /** Drops a connection of our own, so that the next script gets a new one. False if it is not. */
  reset(): boolean;
}

/** What tells the libraries and their versions apart. Each has `eval`, with other arguments. */
interface Library {
  eval(...args: unknown[]): Promise<unknown>;
  /** ioredis. Its pipelines have no `connect`. */
  defineCommand?: unknown;
  connect?: unknown;
  /** redis 3. */
  internal_send_command?: unknown;
  /** redis 4 and later: clients, pools, clusters and sentinels. */
  sendCommand?: unknown;
  /** In `legacyMode`, redis 4 has its promise methods under `v4`, which throws in any other mode. */
  options?: { legacyMode?: boolean };
  v4: Library;
}

/** Undefined for an object that is no client of a library that the store knows. */
export function evaluatorFor(value: unknown): Client['evaluate'] | undefined {
  const client = value as Library | null | undefined;
  if (typeof client?.eval !== 'function') return undefined;
  if (client.defineCommand) {
    if (!client.connect) return undefined;
    return (script, args) => client.eval(script, KEYS.length, ...KEYS, ...args);
  }
  // The second is what `legacy()` gives in redis 5 and later.
  if (client.internal_send_command || client.constructor?.name === 'RedisLegacyClient') {
    return (script, args) =>
      new Promise((resolve, reject) => {
        const answer = (error: unknown, reply: unknown): void =>
          error ? reject(error) : resolve(reply);
        void client.eval([script, KEYS.length, ...KEYS, ...args], answer);
      });
  }
  if (!client.sendCommand) return undefined;
  const promising = client.options?.legacyMode ? client.v4 : client;
  return (script, args) => promising.eval(script, { keys: KEYS, arguments: args });
}

/** The app connects, reconnects and closes it. */
export function givenClient(client: unknown): Client {
  const evaluate = evaluatorFor(client);
  if (!evaluate) throw new TypeError('Tickwork: this is no client of `ioredis` or `redis`.');
  return { evaluate, reset: () => false };
}
