/** What is known about each open connection to a database. */
import { monotonic } from '../../runtime/time.ts';
import type { Recording } from '../recording.ts';

export interface ConnectionState {
  id: number;
  /** When its last query ended. */
  freeAt: number;
  /** How many recorded queries it has that have not ended. */
  running: number;
  /** How long the recording with the id `waiter` waited for it. Its next query gets that wait. */
  wait: number;
  waiter: string | undefined;
}

const states = new WeakMap<object, ConnectionState>();
let count = 0;

export function connectionState(connection: object): ConnectionState {
  let state = states.get(connection);
  if (!state)
    states.set(
      connection,
      (state = { id: ++count, freeAt: 0, running: 0, wait: 0, waiter: undefined }),
    );
  return state;
}

/** A pool has handed over a connection that was asked for at `askedAt`. */
export function noteWait(connection: unknown, recording: Recording, askedAt: number): void {
  if (typeof connection !== 'object' || connection === null) return;
  const state = connectionState(connection);
  state.wait = monotonic() - askedAt;
  state.waiter = recording.id;
}

export function takeWait(state: ConnectionState, recording: Recording): number {
  const wait = state.waiter === recording.id ? state.wait : 0;
  state.waiter = undefined;
  return wait;
}
