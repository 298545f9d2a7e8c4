/** Writes a request of Prisma's client as the call that made it, with its values apart. */
import { documentText, keyText } from '../../../../profile/mongodb/mongosh.ts';
import type { Dialect } from '../../../../profile/profile.ts';
import { classOf, ownValue, parseJsonExactly, type SqlCall } from '../../../kit.ts';

type Fields = Record<string, unknown>;

/** What the client's request handler is given. */
export interface Params {
  /** Such as `user.findUnique` or `$queryRaw`. */
  clientMethod: string;
  args?: Fields;
  /** Version 4.7 has neither of these. */
  modelName?: string;
  action?: string;
  transaction?: unknown;
}

interface Written extends SqlCall {
  dialect: Dialect | undefined;
  model: string | null;
  method: string;
}

/** The values under these keys name fields and directions, so they belong to the text. */
const SHAPING = /^(?:select|include|omit|orderBy|distinct|by|_(?:count|avg|sum|min|max))$/;
/** Inside those, a relation has its own filter and page. */
const FILTERING = /^(?:where|having|cursor|take|skip|search)$/;
const LISTS_OF_FILTERS = /^(?:AND|OR|NOT)$/;
const MAX_DEPTH = 20;
const DIALECTS: Record<string, Dialect> = {
  postgresql: 'postgresql',
  postgres: 'postgresql',
  cockroachdb: 'postgresql',
  mysql: 'mysql',
  sqlite: 'sqlite',
};

export function writeOperation(params: Params, provider: string): Written {
  const { clientMethod, args = {}, modelName, action } = params;
  const [owner = '', called] = clientMethod.split('.');
  // `count` runs as an aggregate, and a query extension may run another operation than was called.
  const method = called === 'count' ? called : (action ?? called ?? owner);
  if (typeof args['query'] === 'string' && !called) {
    const bindings = rawValuesOf(args['parameters']);
    return { sql: args['query'], bindings, dialect: DIALECTS[provider], model: null, method };
  }

  const bindings: unknown[] = [];
  const text = write(args, { isShaping: false, key: '', depth: 0 }, bindings);
  const name = called ? owner : 'db';
  const model = modelName ?? (called ? owner.charAt(0).toUpperCase() + owner.slice(1) : null);
  const sql = `${name}.${method}(${text === '{}' ? '' : text})`;
  return { sql, bindings, dialect: 'prisma', model, method };
}

function write(
  value: unknown,
  { isShaping, key, depth }: { isShaping: boolean; key: string; depth: number },
  bindings: unknown[],
): string {
  const isDeep = depth > MAX_DEPTH;
  if (isShaping && (typeof value === 'string' || typeof value === 'boolean'))
    return JSON.stringify(value);
  if (!isDeep && Array.isArray(value) && (isShaping || LISTS_OF_FILTERS.test(key))) {
    const place = { isShaping, key: '', depth: depth + 1 };
    return `[${value.map((item) => write(item, place, bindings)).join(', ')}]`;
  }
  if (isDeep || !isPlain(value)) {
    bindings.push(value);
    return '?';
  }
  const fields = Object.keys(value).flatMap((name) => {
    const field = ownValue(value, name);
    const isGetter = field === undefined && Object.getOwnPropertyDescriptor(value, name)?.get;
    if (field === undefined && !isGetter) return [];
    // Under `data`, a key such as `select` is a field of the app's.
    const shapes = isShaping ? !FILTERING.test(name) : depth === 0 && SHAPING.test(name);
    const place = { isShaping: shapes, key: name, depth: depth + 1 };
    return `${keyText(name)}: ${write(field, place, bindings)}`;
  });
  return documentText(fields);
}

function isPlain(value: unknown): value is Fields {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;
  return classOf(value) === undefined;
}

/** The client has made JSON of them, with a date, a decimal and the like as `{ prisma__type, prisma__value }`. */
function rawValuesOf(parameters: unknown): unknown[] {
  const { values = '[]' } = Object(parameters) as { values?: string };
  return (parseJsonExactly(values) as (Fields | null)[]).map((value) => {
    if (!value?.['prisma__type']) return value;
    const text = String(value['prisma__value']);
    if (value['prisma__type'] === 'bytes') return Buffer.from(text, 'base64');
    return value['prisma__type'] === 'date' ? new Date(text) : text;
  });
}
