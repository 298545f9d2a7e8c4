import type { JSX } from 'preact';
import type { Summary } from '../../../profile/summary.ts';

export function hasFailed({ type, status }: Summary): boolean {
  return status !== null && (type === 'request' ? status >= 400 : status !== 0);
}

export function statusText({ type, status, pending, aborted, processEnded }: Summary): string {
  if (pending) return 'pending';
  if (processEnded) return 'died';
  if (aborted) return 'aborted';
  if (status === null) return '';
  if (type === 'request') return String(status);
  if (type === 'command') return `exit ${status}`;
  return status === 0 ? 'done' : 'failed';
}

const KINDS = { request: '', 'queue-job': 'JOB', command: 'RUN', test: 'TEST' };

/** What stands where a request has its method. */
export function methodText({ type, method }: Summary): string {
  return KINDS[type] || (method ?? '');
}

export function Status({ summary }: { summary: Summary }): JSX.Element {
  const tone = summary.pending || summary.aborted ? 'subtle' : hasFailed(summary) ? 'failed' : '';
  return <span class={tone}>{statusText(summary)}</span>;
}
