/** Writes the arguments of a call in the shell. Names stay in the text, and each value becomes `?`. */
import { documentText, keyText } from '../../../profile/mongodb/mongosh.ts';
import { asSent, fieldsOf, isDocument, toExtendedJson } from './bson.ts';

/**
 * How a part of a command is read:
 * - `data` is a filter, an update or a document, in which every string is a value;
 * - `expression` is a part of a pipeline, in which `"$name"` refers to a field;
 * - `fields` is a projection or a sort order, whose 1, -1 and 0 are no values;
 * - `names` has the names of collections and fields, as `$lookup` does;
 * - `value` is one value as a whole.
 */
export type Reading = 'data' | 'expression' | 'fields' | 'names' | 'value';

const STAGES = new Map<string, Reading>([
  ['$match', 'data'],
  ['$literal', 'value'],
  ...['$project', '$sort'].map((stage) => [stage, 'fields'] as const),
  ...'$lookup $graphLookup $unionWith $unwind $unset $count $out $merge'
    .split(' ')
    .map((stage) => [stage, 'names'] as const),
]);
const NAME_KEY =
  /^(?:from|as|coll|db|into|on|path|\w+Field|includeArrayIndex|when(?:Not)?Matched)$/;
const LOGICAL_OPERATOR = /^\$(?:and|or|nor)$/;
const FIELD_PATH = /^\$\$?[A-Za-z_][\w.]*$/;
/** MongoDB allows 100 levels. Deeper than that, a document refers to itself. */
const MAX_DEPTH = 100;
/** More than a snapshot keeps, so that it is the snapshot which cuts a value and says so. */
const MAX_VALUES = 80_000;

export class Arguments {
  readonly bindings: unknown[] = [];
  readonly #ignoresUndefined: boolean;
  /** The documents and arrays that are being read. */
  readonly #open = new Set<unknown>();
  #valuesLeft = MAX_VALUES;

  constructor(ignoresUndefined: boolean) {
    this.#ignoresUndefined = ignoresUndefined;
  }

  write(given: unknown, reading: Reading, key = ''): string {
    const value = asSent(given);
    if (reading === 'value' || !this.#mayEnter(given)) return this.#bind(given);
    if (isLiteral(value, reading, key)) return JSON.stringify(value);

    if (Array.isArray(value) && isStructure(value, reading, key)) {
      const items = this.#inside(given, () => value.map((item) => this.write(item, reading)));
      return `[${items.join(', ')}]`;
    }
    if (!isDocument(value)) return this.#bind(value);
    return this.#inside(given, () =>
      documentText(
        this.#sentFields(fieldsOf(value)).map(
          ([name, item]) =>
            `${keyText(name)}: ${this.write(item, readingOf(name, item, reading), name)}`,
        ),
      ),
    );
  }

  #bind(value: unknown): string {
    this.bindings.push(this.#copy(value));
    return '?';
  }

  #copy(given: unknown): unknown {
    if (this.#valuesLeft-- <= 0 || !this.#mayEnter(given)) return given;
    const value = asSent(given);
    if (Array.isArray(value)) {
      return this.#inside(given, () => Array.from(value, (item) => this.#copy(item)));
    }
    if (!isDocument(value)) return toExtendedJson(value) ?? null;
    return this.#inside(given, () =>
      Object.fromEntries(
        this.#sentFields(fieldsOf(value)).map(([name, item]) => [name, this.#copy(item)]),
      ),
    );
  }

  #sentFields(fields: [string, unknown][]): [string, unknown][] {
    return fields.filter(
      ([, item]) => typeof item !== 'function' && (item !== undefined || !this.#ignoresUndefined),
    );
  }

  #mayEnter(value: unknown): boolean {
    return this.#open.size < MAX_DEPTH && !this.#open.has(value);
  }

  #inside<Result>(container: unknown, read: () => Result): Result {
    this.#open.add(container);
    const result = read();
    this.#open.delete(container);
    return result;
  }
}

/** A copy in plain values of what the driver sends for a value. */
export function copyAsSent(value: unknown): unknown {
  const copies = new Arguments(true);
  copies.write(value, 'value');
  return copies.bindings[0];
}

function readingOf(key: string, value: unknown, outer: Reading): Reading {
  if (outer === 'data') return key === '$expr' ? 'expression' : 'data';
  if (outer === 'names' && key === 'restrictSearchWithMatch') return 'data';
  if (outer === 'names') return NAME_KEY.test(key) ? 'names' : 'expression';
  if (outer === 'fields' && key === '$elemMatch') return 'data';
  if (outer === 'fields' && typeof value !== 'object') return 'fields';
  return STAGES.get(key) ?? 'expression';
}

function isLiteral(value: unknown, reading: Reading, key: string): boolean {
  if (reading === 'data') return false;
  if (typeof value === 'string') return reading === 'names' || FIELD_PATH.test(value);
  const isFlag = value === 1 || value === -1 || value === 0 || typeof value === 'boolean';
  if (reading === 'fields') return isFlag;
  return (key === '$sum' && value === 1) || (key === '_id' && value === null);
}

/** A list of values is one `?`, so that its length does not change the query's shape. */
function isStructure(items: unknown[], reading: Reading, key: string): boolean {
  if (reading === 'data') return LOGICAL_OPERATOR.test(key);
  return (
    items.length === 0 ||
    items.some((item) => isDocument(item) || Array.isArray(item) || isLiteral(item, reading, ''))
  );
}
