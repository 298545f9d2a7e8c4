import { groupBy } from '../../../profile/group-by.ts';
import type { PlanNode } from '../../../profile/api.ts';
import { refuseEffects } from './mysql-effects.ts';
import { detailsOf, type Question, rootOf, type Row } from './planner.ts';

const ACCESS: Record<string, string> = {
  ALL: 'Table scan',
  index: 'Index scan',
  range: 'Index range scan',
  index_merge: 'Index merge',
  fulltext: 'Full-text lookup',
  const: 'Single-row lookup',
  system: 'Single-row lookup',
  eq_ref: 'Unique lookup',
};

/** The table form, since MySQL and MariaDB disagree on the JSON one. */
export async function mysqlPlan(question: Question): Promise<PlanNode> {
  await refuseEffects(question);
  const rows = await question.askWith('EXPLAIN FORMAT=TRADITIONAL');
  const selects = groupBy(rows, (row) => [row['id']]).map((steps): PlanNode => {
    const { id, select_type: type } = steps[0];
    const title = type === 'SIMPLE' ? 'Query' : `${type}${id ? ` #${id}` : ''}`;
    return { title, details: [], fullScan: false, children: steps.map(stepOf) };
  });
  return rootOf(selects);
}

function stepOf(row: Row): PlanNode {
  const { table, type, select_type: select, rows } = row;
  const details = detailsOf(row, ['key', 'ref', 'possible_keys', 'Extra']);
  const step = { details, fullScan: false, children: [] };
  if (!table) return { ...step, title: 'No table is read' };
  if (select === 'INSERT' || select === 'REPLACE') return { ...step, title: `Write to ${table}` };
  return {
    ...step,
    title: `${ACCESS[String(type)] ?? 'Index lookup'} on ${table}`,
    rows: rows === null ? undefined : Number(rows),
    // `<derived2>` and the like are results of the plan's own steps.
    fullScan: type === 'ALL' && !String(table).startsWith('<'),
  };
}
