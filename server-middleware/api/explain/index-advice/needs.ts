/**
 * Works out which indexes a statement lacks. It follows the statement from the tables that a filter
 * narrows to few rows, along its joins, and notes each step for which there is no index.
 */
import type { PlanNode } from '../../../../profile/api.ts';
import { hasHiddenUse, isServed } from './existing.ts';
import type { Access, Catalog, Filter, IndexKey, Reading, Sample, Table } from './model.ts';
import type { Standard } from './selectivity.ts';

export interface Need {
  table: Table;
  purpose: 'filter' | 'join' | 'sort';
  keys: [IndexKey, ...IndexKey[]];
  /** An index that begins with any of these would do. */
  leads: IndexKey[];
}

export interface Advice {
  needs: Need[];
  /** Why an index that is needed cannot be made. */
  obstacles: string[];
  /** Why a table needs none. */
  remarks: string[];
  /** The tables that an index serves. */
  served: Table[];
}

const MAX_KEYS = 3;

export function adviseOn(
  reading: Reading,
  plan: PlanNode,
  catalog: Catalog,
  standard: Standard,
): Promise<Advice> {
  return new Search(plan, catalog, standard).through(reading.accesses);
}

class Search {
  readonly #advice: Advice = { needs: [], obstacles: [], remarks: [], served: [] };
  /** The tables of which few rows are wanted. */
  readonly #narrow = new Set<Access>();
  readonly #selective = new Map<Access, Filter[]>();
  readonly #samples = new Map<Access, Sample>();
  readonly #plan: PlanNode;
  readonly #catalog: Catalog;
  readonly #standard: Standard;

  constructor(plan: PlanNode, catalog: Catalog, standard: Standard) {
    this.#plan = plan;
    this.#catalog = catalog;
    this.#standard = standard;
  }

  async through(accesses: Access[]): Promise<Advice> {
    for (const access of accesses) this.#selective.set(access, await this.#filtersOf(access));
    const left = new Set(accesses);
    for (let access = this.#next([...left]); access; access = this.#next([...left])) {
      left.delete(access);
      await this.#reach(access);
    }
    for (const { table, filters } of left) {
      this.#advice.remarks.push(
        filters.length > 0
          ? `Too many rows of ${table.name} pass its filter.`
          : `Nothing narrows ${table.name} to a few rows: no filter, join or sort with a limit.`,
      );
    }
    return this.#advice;
  }

  /** What an index serves comes first, since it may lead to another table through an index too. */
  #next(left: Access[]): Access | undefined {
    const hasFilter = (access: Access): boolean => Boolean(this.#selective.get(access)?.length);
    return (
      left.find((access) => isServed(access, this.#lookupsOf(access))) ??
      left.find((access) => !access.isOptional && this.#joinsOf(access).length > 0) ??
      left.find((access) => !access.isOptional && hasFilter(access)) ??
      left.find((access) => this.#isSorted(access)) ??
      left.find((access) => this.#joinsOf(access).length > 0) ??
      left.find(hasFilter)
    );
  }

  async #reach(access: Access): Promise<void> {
    const { table } = access;
    const { needs, obstacles, remarks, served } = this.#advice;
    const lookups = this.#lookupsOf(access);
    const sort = access.sort.map((key): IndexKey => ({ ...key, use: 'sort' }));
    const wanted = lookups.length > 0 ? lookups : sort.slice(0, 1);
    if (isServed(access, wanted) || hasHiddenUse(access, this.#plan)) {
      this.#narrow.add(access);
      served.push(table);
      remarks.push(
        `An index of ${table.name} could serve it, and the planner decides when that pays.`,
      );
      return;
    }

    const sample = await this.#sampleOf(access);
    const joins = this.#joinsOf(access).filter(({ key }) =>
      this.#standard.hasManyValues(key, sample),
    );
    const filters = this.#selective.get(access) ?? [];
    const purpose = joins.length > 0 ? 'join' : filters.length > 0 ? 'filter' : 'sort';
    if (purpose === 'sort' && !this.#isSorted(access)) {
      remarks.push(`${table.name} is joined on a column that has few values.`);
      return;
    }
    this.#narrow.add(access);
    if (sample.rows < this.#standard.minRows) {
      remarks.push(`${table.name} has under 1,000 rows today. An audit says what it will need.`);
      return;
    }

    const marked = (keys: IndexKey[]): IndexKey[] =>
      keys.map(({ key, use, isDescending, nulls }) => ({
        key,
        use,
        isDescending,
        nulls,
        isHardToIndex: sample.hardToIndex.has(key.id),
      }));
    const isPossible = (key: IndexKey): boolean => !this.#catalog.obstacle(key);
    const candidates = marked(purpose === 'sort' ? sort.slice(0, 1) : [...joins, ...filters]);
    const possible = candidates.filter(isPossible);
    const equal = possible.filter(({ use }) => use === 'equal' || use === 'list');
    const leads = equal.length > 0 ? equal : possible.slice(0, 1);
    const [first, ...rest] = distinct([
      ...leads,
      ...marked(tailOf(access, leads, sort)).filter(isPossible),
    ]);
    if (first) needs.push({ table, purpose, keys: [first, ...rest.slice(0, MAX_KEYS - 1)], leads });
    else obstacles.push(...candidates.flatMap((key) => this.#catalog.obstacle(key) ?? []));
  }

  async #filtersOf(access: Access): Promise<Filter[]> {
    const sure = access.filters.filter(this.#standard.isSurelySelective);
    if (access.filters.length === 0 || isServed(access, sure)) return sure;
    return this.#standard.selectiveAmong(access.filters, await this.#sampleOf(access));
  }

  #lookupsOf(access: Access): IndexKey[] {
    return [...this.#joinsOf(access), ...(this.#selective.get(access) ?? [])];
  }

  #joinsOf({ joins }: Access): IndexKey[] {
    return joins
      .filter(({ from }) => from.length === 0 || from.some((other) => this.#narrow.has(other)))
      .map(({ key }) => ({ key, use: 'equal' }));
  }

  /** Where another table's filter leaves few rows, those are sorted in no time. */
  #isSorted(access: Access): boolean {
    const narrows = (peer: Access): boolean => !peer.isOptional && this.#narrow.has(peer);
    return access.sort.length > 0 && !access.peers.some(narrows);
  }

  async #sampleOf(access: Access): Promise<Sample> {
    const { table, filters, joins, sort } = access;
    // What cannot be indexed often cannot be compared either, as with PostgreSQL's `json`.
    const isComparable = ({ key }: Pick<IndexKey, 'key'>): boolean =>
      Boolean(key.expressionOf) || !this.#catalog.obstacle({ key, use: 'equal' });
    const keys = distinct([...filters, ...joins, ...sort].filter(isComparable)).map(
      ({ key }) => key,
    );
    const counted = filters.filter((filter) => filter.test !== undefined && isComparable(filter));
    const sample =
      this.#samples.get(access) ??
      (await this.#catalog.sample(table, keys, counted, this.#standard.sampleRows));
    this.#samples.set(access, sample);
    return sample;
  }
}

/** What follows the keys that are looked up: a range, or else the sort. */
function tailOf({ filters }: Access, leads: IndexKey[], sort: IndexKey[]): IndexKey[] {
  if (leads[0]?.use === 'sort') return sort;
  if (leads.some(({ use }) => use !== 'equal' && use !== 'list')) return [];
  const range = filters.find(({ use }) => use === 'range' || use === 'prefix');
  // An index gives its rows in order only under keys that have one value each.
  return range ? [range] : leads.every(({ use }) => use === 'equal') ? sort : [];
}

function distinct<Keyed extends Pick<IndexKey, 'key'>>(all: Keyed[]): Keyed[] {
  return all.filter(({ key }, at) => all.findIndex((other) => other.key.id === key.id) === at);
}
