import type { JSX } from 'preact';
import type { Summary } from '../../../profile/summary.ts';
import { stateOf } from '../../../profile/words.ts';

export function hasFailed({ type, status, closedByServer }: Summary): boolean {
  if (closedByServer) return true;
  return status !== null && (type === 'request' ? status >= 400 : status !== 0);
}

export function statusText(summary: Summary): string {
  return stateOf(summary).text;
}

const KINDS = { request: '', 'queue-job': 'JOB', command: 'RUN', test: 'TEST' };

/** What stands where a request has its method. */
export function methodText({ type, method }: Summary): string {
  return KINDS[type] || (method ?? '');
}

export function ColdTag(): JSX.Element {
  return (
    <span
      class="tag"
      title="The first request of a process, or one that compiled. Its time says little."
    >
      cold
    </span>
  );
}

export function Status({ summary }: { summary: Summary }): JSX.Element {
  const isUnfinished = summary.pending || (summary.aborted && !summary.closedByServer);
  const tone = isUnfinished ? 'subtle' : hasFailed(summary) ? 'failed' : '';
  return <span class={tone}>{statusText(summary)}</span>;
}
