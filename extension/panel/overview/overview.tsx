import { signal } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { filterProblem } from '../../../profile/filters/filter.ts';
import { isHint } from '../../../profile/findings/kinds.ts';
import { atLatency } from '../../../profile/overview/latency.ts';
import type { Overview } from '../../../profile/overview/overview.ts';
import { FailureView } from '../explanations/failure-view.tsx';
import { NoRequests } from '../explanations/no-requests.tsx';
import { Failure } from '../server/failure.ts';
import { isDismissed } from '../state/dismissed.ts';
import { filterText } from '../state/list.ts';
import {
  overview,
  pickedSubject,
  type Subject,
  subject,
  subjects,
  watchOverview,
} from '../state/overview.ts';
import { settings } from '../state/settings.ts';
import { counted, formatNumber } from '../text/units.ts';
import { Boundary } from '../ui/boundary.tsx';
import { Empty, Notice } from '../ui/messages.tsx';
import { TabList } from '../ui/tab-list.tsx';
import { AuditButton, AuditNotice } from './audit.tsx';
import { Causes } from './causes.tsx';
import { Routes } from './routes.tsx';
import { Statements } from './statements.tsx';

const PARTS = [
  {
    title: 'Findings',
    View: Causes,
    countIn: ({ findings }: Overview) =>
      findings.filter((one) => !one.fixed && !isHint(one) && !isDismissed(one.cause)).length,
  },
  { title: 'Routes', View: Routes, countIn: ({ routes }: Overview) => routes.length },
  { title: 'Queries', View: Statements, countIn: ({ queries }: Overview) => queries.length },
] as const;

const currentPart = signal(0);

export function OverviewView(): JSX.Element {
  useEffect(watchOverview, []);
  const problem = filterProblem(filterText.value);
  const answer = overview.value;
  if (!subject.value) return <NoRequests />;
  if (problem) return <Empty title={problem} />;
  if (!answer) return <Empty title="Loading…" />;
  if (answer instanceof Failure) return <FailureView failure={answer} />;

  const { of } = answer;
  const latency = settings.latency.value;
  const value = latency > 0 ? atLatency(answer.value, latency) : answer.value;
  const { View, title } = PARTS[currentPart.value] ?? PARTS[0];
  return (
    <section class="fill overview" aria-label="Overview">
      <div class="overview-head">
        <TabList
          label="Parts of the overview"
          tabs={PARTS.map((part) => ({ title: part.title, count: part.countIn(value) }))}
          current={currentPart.value}
          onChoose={(index) => (currentPart.value = index)}
        />
        <span class="subtle clipped">{scopeOf(value)}</span>
        <SubjectPicker />
        <AuditButton of={of} />
      </div>
      <AuditNotice of={of} />
      {value.incomplete > 0 && (
        <Notice severity="warning">
          {counted(value.incomplete, 'profile has', 'profiles have')} work that was not recorded, so
          findings may be missing.
        </Notice>
      )}
      <div id="tab-panel" class="fill" role="tabpanel" aria-labelledby={`tab-${currentPart.value}`}>
        <Boundary key={title}>
          {value.profiles > 0 ? <View overview={value} of={of} /> : <Empty title="No profiles" />}
        </Boundary>
      </div>
    </section>
  );
}

function scopeOf({ profiles, isCut }: Overview): string {
  const noun = filterText.value.trim() ? 'matching profile' : 'profile';
  return isCut ? `The newest ${formatNumber(profiles)} ${noun}s` : counted(profiles, noun);
}

function SubjectPicker(): JSX.Element | null {
  const all = subjects.value;
  if (all.length < 2) return null;
  const nameOf = (one: Subject): string =>
    one === 'files' ? 'Opened files' : new URL(one.base).host;
  return (
    <select
      aria-label="Overview of"
      value={all.findIndex((one) => one === subject.value)}
      onChange={(event) => (pickedSubject.value = all[Number(event.currentTarget.value)])}
    >
      {all.map((one, index) => (
        <option value={index}>{nameOf(one)}</option>
      ))}
    </select>
  );
}
