/** Which filters let few rows pass: in today's table for Explain, and in a grown one for an audit. */
import type { Filter, Key, Sample } from './model.ts';

export interface Standard {
  /** How many of a table's rows are read to judge it. */
  sampleRows: number;
  /** A smaller table needs no index. */
  minRows: number;
  /** What can be told without reading a row. */
  isSurelySelective(filter: Filter): boolean;
  selectiveAmong(filters: Filter[], sample: Sample): Filter[];
  hasManyValues(key: Key, sample: Sample): boolean;
}

const SELECTIVE_SHARE = 0.1;
const FEW_VALUES = 10;
/** With fewer rows, the share that passes a filter is chance. */
const TELLING_ROWS = 20;

const FLAG_TYPE = /^(?:bool|bit|enum|set\(|tinyint)/i;
const DATE_TYPE = /date|time/i;
const DATE_NAME = /(?:_at|_on|date|time)$/;
const FEW_VALUED_NAME =
  /^(?:is|has|can|was)_|(?:^|_)(?:status|state|type|kind|role|level|priority|gender|locale|lang|language|currency|visibility|tier|plan|stage|mode|flag|active|enabled|disabled|deleted|archived|published|public|private|hidden|visible|verified|approved|featured|paid|done|completed|read|seen|admin)(?:_id)?$/;
/** These tell rows apart, however few values a development database has for them. */
const IDENTIFYING_NAME = /(?:^|_)(?:id|uuid|email|slug|token|username|key|hash|by)$/;

export const TODAY: Standard = {
  sampleRows: 100_000,
  minRows: 1000,
  isSurelySelective: () => false,
  selectiveAmong(filters, sample) {
    const isFew = (passing: number): boolean => passing <= sample.rows * SELECTIVE_SHARE;
    const alone = filters.filter((filter) => {
      const passing = sample.passing.get(filter);
      if (passing !== undefined) return isFew(passing);
      return filter.use === 'equal' && TODAY.hasManyValues(filter.key, sample);
    });
    const counted = filters.filter((filter) => sample.passing.has(filter));
    return alone.length === 0 && isFew(sample.passingAll) ? counted : alone;
  },
  hasManyValues: ({ id }, { distinct }) => (distinct.get(id) ?? 0) >= FEW_VALUES,
};

export const GROWN: Standard = {
  sampleRows: 1000,
  minRows: 0,
  isSurelySelective: ({ key, use, value }) =>
    (use === 'equal' || use === 'list') && value !== 'flag' && isIdentifying(key),
  selectiveAmong: (filters, sample) =>
    filters.filter((filter) => {
      const { key, use, value } = filter;
      if (value === 'flag') return false;
      if (use === 'range') return isSelectiveRange(filter, filters, sample);
      const isBit = value === 'bit' && (sample.distinct.get(key.id) ?? 0) <= 2;
      return isIdentifying(key) || (!isBit && GROWN.hasManyValues(key, sample));
    }),
  hasManyValues(key, { rows, distinct }) {
    const values = distinct.get(key.id) ?? 0;
    if (FLAG_TYPE.test(key.type)) return false;
    if (values > 2 * FEW_VALUES || isIdentifying(key) || isDate(key)) return true;
    if (FEW_VALUED_NAME.test(nameOf(key))) return false;
    // Each of a few values is in several rows already.
    return values === 0 || values > FEW_VALUES || rows < 3 * values;
  },
};

/** What is newer than some day stays a small part of a table that grows. */
function isSelectiveRange(filter: Filter, all: Filter[], { rows, passing }: Sample): boolean {
  const ends = all.filter(({ key }) => key.id === filter.key.id).map(({ bounds }) => bounds);
  const isClosed = ends.includes('both') || (ends.includes('lower') && ends.includes('upper'));
  if (isDate(filter.key) && (isClosed || filter.bounds === 'lower')) return true;
  if (rows < TELLING_ROWS) return isClosed;
  return (passing.get(filter) ?? rows) <= rows * SELECTIVE_SHARE;
}

function isIdentifying(key: Key): boolean {
  const name = nameOf(key);
  if (FLAG_TYPE.test(key.type) || FEW_VALUED_NAME.test(name)) return false;
  return key.type === 'uuid' || IDENTIFYING_NAME.test(name);
}

function isDate(key: Key): boolean {
  return DATE_TYPE.test(key.type) || DATE_NAME.test(nameOf(key));
}

/** In snake case. For a JSON field, it is the last name of its path. */
function nameOf({ column, text }: Key): string {
  const name = /(\w+)\}?'\)*$/.exec(text)?.[1] ?? column;
  return name.replace(/(?<=[a-z\d])(?=[A-Z])/g, '_').toLowerCase();
}
