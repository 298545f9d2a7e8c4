import { contain } from '../../recording/contain.ts';
import { bind, current, type Scope, unrecorded, within } from '../../recording/context.ts';
import { type Database, rememberDatabase, type Rows } from '../../recording/databases.ts';
import { lineOf } from '../../recording/entries/lines.ts';
import { OpenQuery } from '../../recording/entries/queries.ts';
import type { Caller } from '../../recording/origins/caller.ts';
import { callerOf } from '../../recording/origins/direct.ts';
import { answering, type Callback, failingInto, watch } from '../../recording/outcome.ts';
import { patch } from '../../recording/patch.ts';
import type { Collector } from '../collector.ts';
import { carriedIn, Checkout, pooling } from './pooled.ts';

interface Client {
  host: string;
  port: number;
  database: string;
  connectionParameters: object;
  password: unknown;
  query(this: Client, ...args: unknown[]): unknown;
  connect(): Promise<void>;
  end(): Promise<void>;
  on(event: 'error', listener: () => void): void;
}

interface Pool {
  options: object;
  Client: new (options: object) => Client;
  query(this: Pool, ...args: unknown[]): unknown;
  connect(this: Pool, callback?: Callback<Client>): Promise<Client> | undefined;
}

interface Config {
  text?: string;
  name?: string;
  values?: unknown;
  callback?: Callback;
}

/** A `Query`, a cursor or a stream. The client tells it of the server's answers. */
interface Submittable extends Config {
  submit: unknown;
  cursor?: Config;
  _results?: unknown;
  handleError(error: unknown, ...rest: unknown[]): unknown;
  handleReadyForQuery(...args: unknown[]): unknown;
  handleDataRow(...args: unknown[]): unknown;
}

export const pg: Collector = {
  name: 'pg',
  hooks: [
    { package: 'pg', file: 'lib/client.js', apply: watchClient },
    { package: 'pg-pool', file: 'index.js', apply: watchPool },
  ],
};

function watchClient({ prototype }: { prototype: Client }): void {
  patch(prototype, 'query', (query) => {
    return function recorded(...args) {
      const scope = current();
      const [config] = args as [Config | undefined];
      const caller = scope && (carriedIn(scope, config) ?? callerOf(recorded, scope, args[0]));
      const open = caller && contain('A query', () => begin(scope, this, args, caller));

      const at = args.findLastIndex(isFunction);
      if (at > 0) args[at] = answering(scope, open, args[at] as Callback);
      if (isSubmittable(config)) {
        if (open) contain('A query', () => watchSubmittable(config, open, scope));
      } else if (at < 1 && typeof config?.callback === 'function') {
        args[0] = Object.create(config, {
          callback: {
            value: answering(scope, open, config.callback),
            writable: true,
            enumerable: true,
          },
        });
      }
      if (!open) return query.apply(this, args);

      const result = failingInto(open, () => query.apply(this, args));
      return result && result !== config
        ? open.locating(watch(result as Promise<unknown>, open))
        : result;
    };
  });
}

function begin(
  scope: Scope,
  client: Client,
  args: unknown[],
  caller: Caller,
): OpenQuery | undefined {
  const [config, values] = args;
  const { text, name, values: own } = configOf(config);
  if (typeof (text ?? name) !== 'string') return undefined;
  return new OpenQuery(
    scope,
    {
      sql: text ?? `execute ${name}`,
      bindings: Array.isArray(values) && !isSubmittable(config) ? values : own,
      database: databaseOf(client),
      line: lineOf(client),
      caller,
    },
    rowsOf,
  );
}

function configOf(config: unknown): Config {
  if (typeof config === 'string') return { text: config };
  return (
    (isSubmittable(config) ? config.cursor : undefined) ?? (config as Config | undefined) ?? {}
  );
}

function isFunction(value: unknown): boolean {
  return typeof value === 'function';
}

function isSubmittable(config: unknown): config is Submittable {
  return typeof (config as Submittable | undefined)?.submit === 'function';
}

/** The object stays the app's own; only its answers are overheard. */
function watchSubmittable(submittable: Submittable, open: OpenQuery, scope: Scope): void {
  let rowCount = 0;
  const overhear = (
    name: 'handleError' | 'handleReadyForQuery' | 'handleDataRow',
    hear: (first: unknown) => void,
  ): void => {
    const original = submittable[name];
    if (typeof original !== 'function') return;
    Object.defineProperty(submittable, name, {
      value(this: Submittable, ...args: [unknown]) {
        hear(args[0]);
        return within(scope, () => original.apply(this, args));
      },
      writable: true,
      configurable: true,
    });
  };
  overhear('handleDataRow', () => rowCount++);
  overhear('handleError', (error) => open.fail(error));
  overhear('handleReadyForQuery', () => open.succeed(submittable._results ?? { rowCount }));
}

/** Several statements in one text give an array of results. */
function rowsOf(result: unknown): number | undefined {
  const last: unknown = Array.isArray(result) ? result.at(-1) : result;
  return (last as { rowCount?: number | null } | undefined)?.rowCount ?? undefined;
}

function watchPool({ prototype }: { prototype: Pool }): void {
  patch(prototype, 'query', (query) => {
    return function recorded(...args) {
      const scope = current();
      const at = args.findLastIndex(isFunction);
      if (at > 0) args[at] = bind(scope, args[at] as Callback);
      const caller = scope && callerOf(recorded, scope, args[0]);
      if (!caller) return query.apply(this, args);

      const unreached = (error: unknown): void => failUnreached(scope, this, args, caller, error);
      const carried = { subject: args[0], caller, unreached };
      return caller.locateOnReturn(within(pooling(scope, carried), query, this, args));
    };
  });

  patch(prototype, 'connect', (connect) => {
    return function (callback) {
      const scope = current();
      const checkout = scope && new Checkout(scope);
      if (callback) return connect.call(this, answering(scope, checkout, callback));
      const promise = connect.call(this);
      return promise && checkout ? watch<Client>(promise, checkout) : promise;
    };
  });
}

/** The pool had no connection to give, so no client ever hears of the query. */
function failUnreached(
  scope: Scope,
  pool: Pool,
  args: unknown[],
  caller: Caller,
  error: unknown,
): void {
  contain('A query', () => begin(scope, new pool.Client(pool.options), args, caller)?.fail(error));
}

const databases = new WeakMap<Client, Database>();

function databaseOf(client: Client): Database {
  let database = databases.get(client);
  if (!database) {
    const { host, port, constructor, connectionParameters, password } = client;
    const options = { ...connectionParameters, password, connectionTimeoutMillis: 5000 };
    database = rememberDatabase({
      name: `${host}:${port}/${client.database}`,
      dialect: 'postgresql',
      ask: (text, values) =>
        unrecorded(() => ask(Reflect.construct(constructor, [options]) as Client, text, values)),
    });
    databases.set(client, database);
  }
  return database;
}

async function ask(client: Client, text: string, values: unknown): Promise<Rows> {
  client.on('error', () => {});
  await client.connect();
  try {
    // The extended protocol refuses several statements in one text.
    const result = await client.query({ text, values, queryMode: 'extended', query_timeout: 5000 });
    return (result as { rows: Rows }).rows;
  } finally {
    await client.end();
  }
}
