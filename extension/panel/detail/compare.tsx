import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { type Change, compareProfiles, type ShapeChange } from '../../../profile/compare.ts';
import type { Profile } from '../../../profile/profile.ts';
import { methodText, statusText } from '../list/status.tsx';
import type { Loaded } from '../server/fetch-profile.ts';
import { type Candidate, candidatesFor, earlierThan } from '../state/candidates.ts';
import { loadProfile } from '../state/profiles.ts';
import { rows } from '../state/rows.ts';
import { isComparing } from '../state/selection.ts';
import { Sql } from '../tabs/database/sql.tsx';
import { formatClock, formatMs, formatNumber } from '../text/units.ts';
import { IconButton } from '../ui/buttons.tsx';
import { Empty, Notice } from '../ui/messages.tsx';
import type { Column } from '../ui/table/columns.tsx';
import { Table } from '../ui/table/table.tsx';
import { useAnswer } from '../ui/use-answer.ts';

export function Compare({ loaded }: { loaded: Loaded }): JSX.Element {
  const earlier = useAnswer(() => earlierThan(loaded), [loaded.profile.id]);
  const [picked, setPicked] = useState<Candidate>();
  const known = [...(earlier.value ?? []), ...rows.value];
  const { sameRoute, others, previous } = candidatesFor(loaded, known, picked);
  // Until the server has answered, the list's last request on the route may not be the last.
  const chosen = picked ?? (earlier.value || earlier.error ? previous : undefined);
  const pick = (key: string): void =>
    setPicked([...sameRoute, ...others].find((one) => one.key === key));
  const before = useAnswer(() => chosen && loadProfile(chosen), [chosen?.key]);

  return (
    <section class="fill" aria-label="Comparison">
      <div class="toolbar">
        <label class="picker grow">
          Compared with
          <select value={chosen?.key ?? ''} onChange={(event) => pick(event.currentTarget.value)}>
            {!chosen && <option value="">Choose a request</option>}
            <Options label="Same route" candidates={sameRoute} />
            <Options label="Other routes" candidates={others} />
          </select>
        </label>
        <IconButton
          icon="close"
          label="Close the comparison"
          onClick={() => (isComparing.value = false)}
        />
      </div>
      {earlier.error && (
        <Notice severity="warning">
          Earlier requests could not be loaded. {earlier.error.message}
        </Notice>
      )}
      {before.error && <Notice severity="error">{before.error.message}</Notice>}
      {before.value && <Differences before={before.value.profile} after={loaded.profile} />}
      {earlier.value && !chosen && (
        <Empty title="No earlier request on this route">
          <p>Choose another above, or change the code and repeat this one.</p>
        </Empty>
      )}
    </section>
  );
}

function Options({
  label,
  candidates,
}: {
  label: string;
  candidates: Candidate[];
}): JSX.Element | null {
  if (candidates.length === 0) return null;
  return (
    <optgroup label={label}>
      {candidates.map(({ key, summary }) => (
        <option key={key} value={key}>
          {methodText(summary)} {summary.name.slice(0, 80)} · {statusText(summary)} ·{' '}
          {formatMs(summary.duration)} · {formatClock(summary.time)}
        </option>
      ))}
    </optgroup>
  );
}

type Item = ShapeChange & { isSql: boolean };

const TONES = { added: 'warning', removed: 'good', changed: 'info', same: '' };

const COLUMNS: Column<Item>[] = [
  {
    title: 'Change',
    width: 74,
    cell: ({ change }) => <span class={`tag ${TONES[change]}`}>{change}</span>,
    sortBy: ({ change }) => change,
  },
  {
    title: 'Query or command',
    cell: ({ shape, isSql }) => (
      <span class="clipped" title={shape}>
        {isSql ? <Sql text={shape} brief /> : <code>{shape}</code>}
      </span>
    ),
  },
  {
    title: 'Runs',
    width: 76,
    class: 'number',
    cell: ({ before, after }) => `${before.count} → ${after.count}`,
    sortBy: ({ before, after }) => Math.abs(after.count - before.count),
  },
  {
    title: 'Time',
    width: 132,
    class: 'number optional',
    cell: ({ before, after }) => `${formatMs(before.duration)} → ${formatMs(after.duration)}`,
    sortBy: ({ before, after }) => Math.abs(after.duration - before.duration),
  },
];

function Differences({ before, after }: Change<Profile>): JSX.Element {
  const comparison = useMemo(() => compareProfiles(before, after), [before, after]);
  const items = useMemo(
    () => [
      ...comparison.queries.map((change) => ({ ...change, isSql: true })),
      ...comparison.commands.map((change) => ({ ...change, isSql: false })),
    ],
    [comparison],
  );
  const { duration, database, redis } = comparison;
  return (
    <>
      {before.responseStatus !== after.responseStatus && (
        <Notice severity="warning">
          The status differs: {before.responseStatus ?? 'none'} → {after.responseStatus ?? 'none'}.
        </Notice>
      )}
      <dl class="counters">
        <Figure name="Time" format={formatMs} {...duration} />
        <Figure name="Queries" before={database.before.count} after={database.after.count} />
        <Figure name="Redis commands" before={redis.before.count} after={redis.after.count} />
        <Figure
          name="Findings, hints aside"
          before={problemsIn(before)}
          after={problemsIn(after)}
        />
      </dl>
      <Table
        label="Differences"
        columns={COLUMNS}
        items={items}
        keyOf={({ isSql, shape }) => `${isSql} ${shape}`}
      />
    </>
  );
}

/** A hint depends on which requests came before, so it says nothing about a fix. */
function problemsIn({ findings = [] }: Profile): number {
  return findings.filter(({ severity }) => severity !== 'info').length;
}

type FigureProps = Change<number> & { name: string; format?(value: number): string };

function Figure({ name, before, after, format = formatNumber }: FigureProps): JSX.Element {
  return (
    <div>
      <dt>{name}</dt>
      <dd>
        {format(before)} → {format(after)}{' '}
        {after !== before && (
          <span class={`tag ${after < before ? 'good' : 'warning'}`}>
            {after < before ? '−' : '+'}
            {format(Math.abs(after - before))}
          </span>
        )}
      </dd>
    </div>
  );
}
