import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { PlanNode } from '../../../../profile/api.ts';
import type { DatabaseQuery } from '../../../../profile/profile.ts';
import { inlineValues } from '../../../../profile/sql/inline.ts';
import type { Loaded } from '../../server/fetch-profile.ts';
import { formatMs, formatNumber } from '../../text/units.ts';
import { copy } from '../../ui/clipboard.ts';
import { Notice } from '../../ui/messages.tsx';
import { useAnswer } from '../../ui/use-answer.ts';
import { present, Properties } from '../../values/properties.tsx';
import { EntryDetails, type Item } from '../entries.tsx';
import { Plan } from './plan.tsx';
import { Sql } from './sql.tsx';

const COPY_LABELS: Record<string, string> = { mongodb: 'Copy for mongosh', prisma: 'Copy as code' };

export function QueryDetails({
  loaded,
  item,
}: {
  loaded: Loaded;
  item: Item<DatabaseQuery>;
}): JSX.Element {
  const { entry: query, index } = item;
  const [isFormatted, setFormatted] = useState(false);
  const [isExplained, setExplained] = useState(false);
  const server = loaded.profile.tickwork && loaded.server;

  const formatted = useAnswer(() => (isFormatted ? format(query) : undefined), [isFormatted]);
  const explain = (): Promise<PlanNode> | undefined =>
    server?.post(`${encodeURIComponent(loaded.profile.id)}/explain`, { index });
  const plan = useAnswer(() => (isExplained ? explain() : undefined), [isExplained]);

  return (
    <EntryDetails loaded={loaded} list="databaseQueries" item={item}>
      <div class="actions">
        <button class="button" onClick={() => copyWithValues(query)}>
          {COPY_LABELS[query.dialect ?? ''] ?? 'Copy as SQL'}
        </button>
        <button
          class="button"
          aria-pressed={isFormatted}
          onClick={() => setFormatted(!isFormatted)}
        >
          Format
        </button>
        {server && (
          <button
            class="button"
            title="Ask the database for its plan. The statement is not run."
            aria-pressed={isExplained}
            onClick={() => setExplained(!isExplained)}
          >
            Explain
          </button>
        )}
      </div>
      {query.error && (
        <Notice severity="error">
          {query.error.message} {query.error.code && `(${query.error.code})`}
        </Notice>
      )}
      {formatted.error && (
        <Notice severity="info">Not formatted. {formatted.error.message.split('\n')[0]}</Notice>
      )}
      {plan.error && <Notice severity="warning">No plan. {plan.error.message}</Notice>}
      {plan.value && <Plan root={plan.value} />}
      <pre class="statement" tabIndex={0}>
        <Sql text={formatted.value ?? query.query} dialect={query.dialect} />
      </pre>
      {query.statements?.map((statement) => (
        <pre class="statement" tabIndex={0}>
          <Sql text={statement} dialect={undefined} />
        </pre>
      ))}
      {query.querySize !== undefined && (
        <span class="tag warning">cut: {formatNumber(query.querySize)} characters in all</span>
      )}
      <Properties
        value={present({
          Values: query.bindings,
          Rows: query.rows,
          Waited: query.wait ? `${formatMs(query.wait)} for a connection` : null,
          Model: query.model,
          Connection: query.connection,
        })}
      />
    </EntryDetails>
  );
}

async function format({ query, dialect }: DatabaseQuery): Promise<string> {
  const { formatSql } = await import('./format.ts');
  return formatSql(query, dialect);
}

function copyWithValues(query: DatabaseQuery): void {
  const { sql, complete } = inlineValues(query);
  copy(sql, complete ? undefined : 'Values that were masked, cut or unknown need filling in.');
}
