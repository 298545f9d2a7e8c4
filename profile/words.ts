/** The words that the panel, the command and MCP share. */
import type { Summary } from './summary.ts';

export function counted(count: number, one: string, many: string = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

/** A finding's advice, and the round trips that following it saves. */
export function adviceOf(finding: { advice: string; wastedRoundTrips?: number }): string {
  const { advice, wastedRoundTrips: trips } = finding;
  return trips ? `${advice} That saves ${counted(trips, 'round trip')}.` : advice;
}

export interface State {
  /** Such as `200`, `pending`, `exit 1` or `failed`. */
  text: string;
  outcome: 'running' | 'unfinished' | 'succeeded' | 'refused' | 'failed';
}

export function stateOf(summary: Summary): State {
  const { type, status, pending, aborted, processEnded, closedByServer } = summary;
  if (pending) return { text: 'pending', outcome: 'running' };
  if (processEnded) return { text: 'died', outcome: 'unfinished' };
  if (closedByServer) return { text: 'cut off', outcome: 'failed' };
  if (aborted) return { text: 'aborted', outcome: 'unfinished' };
  if (status === null) return { text: '', outcome: 'succeeded' };
  if (type === 'request') {
    const outcome = status >= 500 ? 'failed' : status >= 400 ? 'refused' : 'succeeded';
    return { text: String(status), outcome };
  }
  const text = type === 'command' ? `exit ${status}` : status === 0 ? 'done' : 'failed';
  return { text, outcome: status === 0 ? 'succeeded' : 'failed' };
}
