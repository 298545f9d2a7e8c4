import type { PlanNode } from '../../../profile/api.ts';
import { type Question, rootOf } from './planner.ts';

export async function sqlitePlan({ askWith }: Question): Promise<PlanNode> {
  const top: PlanNode[] = [];
  const nodes = new Map<number, PlanNode>();
  /** Results of the plan's own steps, which are always scanned. */
  const temporary = new Set<string | undefined>(['CONSTANT ROW']);

  for (const { id, parent, detail } of await askWith('EXPLAIN QUERY PLAN')) {
    const title = String(detail);
    temporary.add(/^(?:MATERIALIZE|CO-ROUTINE) (.+)/.exec(title)?.[1]);
    const scanned = /^SCAN (?!.* (?:USING|VIRTUAL TABLE|CONSTANT ROWS|VALUES CLAUSE)\b)(.+)/.exec(
      title,
    )?.[1];
    const above = nodes.get(Number(parent));
    // A subquery often has the same alias as the table in it.
    const isInner = above?.title.replace(/^\S+ /, '') === scanned;
    const fullScan = scanned !== undefined && (isInner || !temporary.has(scanned));
    const node: PlanNode = { title, details: [], fullScan, children: [] };
    (above?.children ?? top).push(node);
    nodes.set(Number(id), node);
  }
  return rootOf(top);
}
