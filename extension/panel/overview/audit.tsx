/** The overview's Audit button, and what it says while an audit runs and afterwards. */
import { signal } from '@preact/signals';
import type { JSX } from 'preact';
import { groupBy } from '../../../profile/group-by.ts';
import { type Audit, type AuditProgress, auditSummary } from '../../../profile/overview/audit.ts';
import { FileLink } from '../origins/file-link.tsx';
import { readEvents } from '../server/event-stream.ts';
import type { Server } from '../server/server.ts';
import { filterText } from '../state/list.ts';
import { audits, type Subject } from '../state/overview.ts';
import { counted } from '../text/units.ts';
import { Notice, Prose } from '../ui/messages.tsx';

/** An audit of one server. It has one of `running`, `audit` and `failure`. */
interface Run {
  server: Server;
  running?: { controller: AbortController; progress?: AuditProgress };
  audit?: Audit;
  failure?: string;
}

const run = signal<Run | undefined>(undefined);

export function AuditButton({ of }: { of: Subject }): JSX.Element | null {
  if (of === 'files' || !of.status.value) return null;
  const running = run.value?.running;
  return running ? (
    <button class="button" onClick={() => running.controller.abort()}>
      Cancel audit
    </button>
  ) : (
    <button
      class="button"
      title="Plan each statement, to find missing indexes and unbounded reads. None is run."
      onClick={() => void start(of)}
    >
      Audit
    </button>
  );
}

export function AuditNotice({ of }: { of: Subject }): JSX.Element | null {
  if (run.value?.server !== of) return null;
  const { running, audit, failure } = run.value;
  if (failure) return <Notice severity="error">The audit failed. {failure}</Notice>;
  if (!audit) {
    const { done, total } = running?.progress ?? {};
    return (
      <Notice severity="info">
        {total ? `Planned ${done} of ${counted(total, 'statement')}…` : 'Reading the profiles…'}
      </Notice>
    );
  }
  const { findings, fixed, skipped, planned } = audit;
  const outcome = `${counted(findings.length, 'finding')}${fixed.length > 0 ? `, ${fixed.length} fixed` : ''}.`;
  const summary = `Audit: ${auditSummary(audit)} ${planned.length > 0 ? outcome : ''}`;
  if (skipped.length === 0) return <Notice severity="info">{summary}</Notice>;
  return (
    <Notice severity="warning">
      <details class="skipped">
        <summary>{summary}</summary>
        {groupBy(skipped, ({ reason }) => [reason]).map((group) => (
          <div>
            <Prose text={group[0].reason} />
            {group.map(({ statement, file, line }) => (
              <div class="finding statement">
                <code class="clipped grow" title={statement}>
                  {statement}
                </code>
                <FileLink file={file} line={line} />
              </div>
            ))}
          </div>
        ))}
      </details>
    </Notice>
  );
}

async function start(server: Server): Promise<void> {
  const controller = new AbortController();
  run.value = { server, running: { controller } };
  try {
    run.value = { server, audit: await follow(server, controller) };
    audits.value++;
  } catch (error) {
    run.value = controller.signal.aborted
      ? undefined
      : { server, failure: (error as Error).message };
  }
}

async function follow(server: Server, controller: AbortController): Promise<Audit> {
  const { body } = await server.open('audit', {
    method: 'POST',
    headers: { 'Content-Type': 'application/json', Accept: 'text/event-stream' },
    body: JSON.stringify({ filter: filterText.peek() }),
    signal: controller.signal,
  });
  for await (const { type, data } of body ? readEvents(body) : []) {
    if (type === 'audit') return JSON.parse(data) as Audit;
    if (type === 'failure') throw new Error((JSON.parse(data) as Error).message);
    run.value = { server, running: { controller, progress: JSON.parse(data) as AuditProgress } };
  }
  throw new Error('The server went away.');
}
