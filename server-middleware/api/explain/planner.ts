import type { PlanNode } from '../../../profile/api.ts';
import type { DatabaseQuery } from '../../../profile/profile.ts';

export type Row = Record<string, unknown>;

export interface Question {
  query: DatabaseQuery;
  /** Runs a statement of our own. */
  ask(sql: string): Promise<Row[]>;
  /** Runs the query behind a prefix, with its values bound as the app bound them. */
  askWith(prefix: string): Promise<Row[]>;
}

export type Planner = (question: Question) => Promise<PlanNode>;

/** A node that only holds others, or the one that it would hold. */
export function rootOf(children: PlanNode[]): PlanNode {
  const [first, second] = children;
  return first && !second ? first : { title: 'Query', details: [], fullScan: false, children };
}

/** `Name: value` for each of these fields that the row has. */
export function detailsOf(row: Row, names: string[]): string[] {
  return names.flatMap((name) => {
    const text = [row[name] ?? []].flat().join(', ');
    return text ? `${name}: ${text}` : [];
  });
}
