import type { PlanNode } from '../../../profile/api.ts';
import { detailsOf, type Question, rootOf, type Row } from './planner.ts';

const DETAILS = [
  'Subplan Name',
  'Index Cond',
  'Recheck Cond',
  'Hash Cond',
  'Merge Cond',
  'Join Filter',
  'One-Time Filter',
  'Filter',
  'Sort Key',
  'Group Key',
  'Workers Planned',
];

export async function postgresqlPlan({ askWith }: Question): Promise<PlanNode> {
  const [row = {}] = await askWith('EXPLAIN (FORMAT JSON)');
  // The app may have had its driver rename columns, or leave JSON unparsed.
  const [column] = Object.values(row);
  const plans = (typeof column === 'string' ? JSON.parse(column) : column) as { Plan: Row }[];
  return rootOf(plans.map(({ Plan }) => nodeOf(Plan)));
}

function nodeOf(plan: Row): PlanNode {
  return {
    title: titleOf(plan),
    details: detailsOf(plan, DETAILS),
    rows: Number(plan['Plan Rows']),
    cost: Number(plan['Total Cost']),
    fullScan: plan['Node Type'] === 'Seq Scan',
    children: ((plan['Plans'] ?? []) as Row[]).map(nodeOf),
  };
}

function titleOf(plan: Row): string {
  const type = plan['Node Type'] === 'ModifyTable' ? plan['Operation'] : plan['Node Type'];
  const source = plan['Relation Name'] ?? plan['CTE Name'] ?? plan['Function Name'];
  const join = plan['Join Type'];
  return [
    plan['Parallel Aware'] && 'Parallel',
    type,
    join && join !== 'Inner' && `(${join})`,
    plan['Index Name'] && `using ${plan['Index Name']}`,
    source && `on ${source}`,
    source && plan['Alias'] !== source && plan['Alias'],
  ]
    .filter(Boolean)
    .join(' ');
}
