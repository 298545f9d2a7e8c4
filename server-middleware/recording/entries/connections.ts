/** What is known about each open connection to a database. */
import type { Recording } from '../recording.ts';
import { shared } from '../state.ts';
import { monotonic } from '../../runtime/time.ts';

export interface ConnectionState {
  id: number;
  /** When its last query ended. */
  freeAt: number;
  /** How long the profile `waiter` waited for it. Its next query there is charged with that. */
  wait: number;
  waiter: string | undefined;
}

const lines = shared('lines', () => ({ byConnection: new WeakMap<object, ConnectionState>(), count: 0 }));

export function connectionState(connection: object): ConnectionState {
  let line = lines.byConnection.get(connection);
  if (!line) {
    line = { id: ++lines.count, freeAt: 0, wait: 0, waiter: undefined };
    lines.byConnection.set(connection, line);
  }
  return line;
}

/** A pool has handed over a connection that was asked for at `askedAt`. */
export function noteWait(connection: unknown, recording: Recording, askedAt: number): void {
  if (typeof connection !== 'object' || connection === null) return;
  const line = connectionState(connection);
  line.wait = monotonic() - askedAt;
  line.waiter = recording.id;
}

export function takeWait(line: ConnectionState, recording: Recording): number {
  const wait = line.waiter === recording.id ? line.wait : 0;
  line.waiter = undefined;
  return wait;
}
