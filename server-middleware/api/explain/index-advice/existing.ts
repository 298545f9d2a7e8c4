/** Whether an index that a table has already can serve a statement. */
import type { PlanNode } from '../../../../profile/api.ts';
import type { Access, Index, IndexKey } from './model.ts';
import { idOf } from './sql/items.ts';

/** Whether some index leads to one of `wanted`, past keys for which the statement has one value. */
export function isServed(access: Access, wanted: IndexKey[]): boolean {
  const fixed = access.filters.filter(({ use }) => use === 'equal' || use === 'list');
  return access.table.indexes.some((index) => {
    if (!appliesTo(index, access)) return false;
    for (const { id, servesPrefix } of index.keys) {
      const isMatch = ({ key, use }: IndexKey): boolean => {
        if (key.id !== id) return false;
        if (!index.isTree) return use !== 'sort';
        return use === 'prefix' ? servesPrefix : use !== 'contains';
      };
      if (wanted.some(isMatch)) return true;
      if (index.isTree && !fixed.some(({ key }) => key.id === id)) return false;
    }
    return false;
  });
}

/**
 * Whether the planner has found a use for an index that the statement's text does not show, as with
 * an OR or a filter that it moves into a subquery. Other uses say little: with `enable_seqscan` off,
 * PostgreSQL reads any index from end to end in place of the table.
 */
export function hasHiddenUse(access: Access, plan: PlanNode): boolean {
  const known = idsIn(access);
  return access.table.indexes.some((index) => {
    const first = index.keys[0]?.id ?? '';
    return !known.has(first) && stepsOf(plan).some((step) => looksUp(step, index, access.alias));
  });
}

/** A partial index is taken to apply when the statement tests each column of its condition. */
function appliesTo({ condition, keys }: Index, access: Access): boolean {
  const known = idsIn(access);
  return condition.every((id) => known.has(id) || keys.some((key) => key.id === id));
}

function idsIn({ filters, joins, sort }: Access): Set<string> {
  return new Set([...filters, ...joins, ...sort].map(({ key }) => key.id));
}

export function stepsOf(step: PlanNode): PlanNode[] {
  return [step, ...step.children.flatMap(stepsOf)];
}

function looksUp({ title, details }: PlanNode, { name, keys }: Index, alias: string): boolean {
  const detail = (label: string): string | undefined =>
    details.find((line) => line.startsWith(label))?.slice(label.length);
  const isOfAlias = ` ${title} `.toLowerCase().includes(` ${alias} `);
  // SQLite
  if (title.startsWith('SEARCH ')) return isOfAlias && title.includes(` ${name} (`);
  // MySQL
  if (detail('possible_keys: ')?.split(',').includes(name)) return isOfAlias;
  if (!`${title} `.includes(` using ${name} `)) return false;
  // MongoDB, and then PostgreSQL. A comparison with another table's column is a join.
  if (detail('indexBounds: ')) return true;
  const condition = detail('Index Cond: ') ?? '';
  const isJoin = /[a-z_"]\.[a-z_"]/i.test(condition.replace(/'[^']*'/g, ''));
  // The first key of an index comes first in its condition.
  return !isJoin && idOf(condition.replace(/^\(+ROW/, '')).startsWith(keys[0]?.id ?? '');
}
