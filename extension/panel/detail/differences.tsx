import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Profile } from '../../../profile/profile.ts';
import {
  type ComparedCause,
  compareProfiles,
  type Comparison,
} from '../../../profile/verdict/compare.ts';
import type { Change, ShapeChange } from '../../../profile/verdict/shapes.ts';
import type { Timings } from '../../../profile/verdict/times.ts';
import { FileLink } from '../origins/file-link.tsx';
import { Sql } from '../tabs/database/sql.tsx';
import { formatMs, formatNumber } from '../text/units.ts';
import { Icon } from '../ui/icon.tsx';
import type { Column } from '../ui/table/columns.tsx';
import { Table } from '../ui/table/table.tsx';

/** A finding, a statement or a command. */
interface Item {
  key: string;
  change: string;
  tone: string;
  cause?: ComparedCause;
  shape?: ShapeChange & { isSql: boolean };
}

const TONES = {
  added: 'warning',
  removed: 'good',
  gone: 'good',
  changed: 'info',
  kept: '',
  same: '',
};

const COLUMNS: Column<Item>[] = [
  {
    title: 'Change',
    width: 74,
    cell: ({ change, tone }) => <span class={`tag ${tone}`}>{change}</span>,
    sortBy: ({ change }) => change,
  },
  { title: 'Finding, query or command', cell: (item) => <Subject {...item} /> },
  {
    title: 'Runs',
    width: 76,
    class: 'number',
    cell: ({ shape }) => shape && `${shape.before.count} → ${shape.after.count}`,
    sortBy: ({ shape }) => (shape ? Math.abs(shape.after.count - shape.before.count) : 0),
  },
  {
    title: 'Time',
    width: 132,
    class: 'number optional',
    cell: ({ shape }) =>
      shape && `${formatMs(shape.before.duration)} → ${formatMs(shape.after.duration)}`,
    sortBy: ({ shape }) => (shape ? Math.abs(shape.after.duration - shape.before.duration) : 0),
  },
];

type Props = Change<Profile> & { timings: Timings | undefined };

export function Differences({ before, after, timings }: Props): JSX.Element {
  const comparison = useMemo(
    () => compareProfiles(before, after, timings),
    [before, after, JSON.stringify(timings)],
  );
  const items = useMemo(() => itemsOf(comparison), [comparison]);
  const { verdict, sentence, notes, duration, database, redis, findings, time } = comparison;
  const { gone, added, kept } = findings;
  return (
    <>
      <p class={`verdict ${verdict}`}>
        <strong>{sentence}</strong> <span class="subtle">{notes.join(' ')}</span>
      </p>
      <dl class="counters">
        <Figure
          name={timings ? 'Median time' : 'Time'}
          format={formatMs}
          {...duration}
          verdict={verdict}
          counts={time !== undefined}
        />
        <Figure
          name="Queries"
          before={database.before.count}
          after={database.after.count}
          verdict={verdict}
        />
        <Figure
          name="Redis commands"
          before={redis.before.count}
          after={redis.after.count}
          verdict={verdict}
        />
        <Figure
          name="Findings, hints aside"
          before={gone.length + kept.length}
          after={added.length + kept.length}
          verdict={verdict}
        />
      </dl>
      <Table label="Differences" columns={COLUMNS} items={items} keyOf={({ key }) => key} />
    </>
  );
}

function itemsOf({ verdict, findings, queries, commands }: Comparison): Item[] {
  const causes = (['gone', 'added', 'kept'] as const).flatMap((change) =>
    findings[change].map((cause) => ({
      key: `${change} ${cause.cause} ${cause.line}`,
      change: change === 'gone' && verdict !== 'better' ? 'unseen' : change,
      tone: toneIn(verdict, TONES[change]),
      cause,
    })),
  );
  const shapes = [...queries, ...commands].map((shape, at) => ({
    key: `shape ${at}`,
    change: shape.change,
    tone: toneIn(verdict, TONES[shape.change]),
    shape: { ...shape, isSql: at < queries.length },
  }));
  return [...causes, ...shapes];
}

/** Green is used only when the verdict is `better`. */
function toneIn(verdict: Comparison['verdict'], tone: string): string {
  return tone === 'good' && verdict !== 'better' ? '' : tone;
}

function Subject({ cause, shape }: Item): JSX.Element {
  return (
    <>
      {cause && <Icon name={cause.severity} />}
      <span class="clipped" title={cause?.title ?? shape?.shape}>
        {cause?.title}
        {shape && (shape.isSql ? <Sql text={shape.shape} brief /> : <code>{shape.shape}</code>)}
      </span>
      {cause && (
        <span class="unshrunk">
          <FileLink file={cause.file} line={cause.line} />
        </span>
      )}
    </>
  );
}

interface FigureProps extends Change<number> {
  name: string;
  verdict: Comparison['verdict'];
  /** False for a difference that may be chance. */
  counts?: boolean;
  format?(value: number): string;
}

function Figure({
  name,
  before,
  after,
  verdict,
  counts = true,
  format = formatNumber,
}: FigureProps): JSX.Element {
  const isComparable = verdict !== 'not-comparable';
  return (
    <div>
      <dt>{name}</dt>
      <dd>
        {format(before)} → {format(after)}{' '}
        {isComparable && !counts && <span class="tag">no measurable change</span>}
        {isComparable && counts && after !== before && (
          <span class={`tag ${toneIn(verdict, after < before ? 'good' : 'warning')}`}>
            {after < before ? '−' : '+'}
            {format(Math.abs(after - before))}
          </span>
        )}
      </dd>
    </div>
  );
}
