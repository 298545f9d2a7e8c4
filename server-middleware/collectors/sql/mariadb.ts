/** Its promise and callback interfaces both hand commands to an inner connection, which is hooked. */
import { types } from 'node:util';
import {
  bind,
  classOf,
  type Collector,
  type Database,
  defineCollector,
  emittersMadeBy,
  followEvents,
  markPooledQueries,
  type Methods,
  noteReleases,
  OpenQuery,
  type Outcome,
  patch,
  patchInstance,
  recordQueries,
  type Rows,
  runUnrecorded,
  type Scope,
  timeCheckouts,
  unexplainable,
  unrecorded,
} from '../../kit.ts';
import { nameOf } from './mysql2/database.ts';
import { countRows } from './mysql2/index.ts';
import type { Config } from './mysql2/internals.ts';
import { OPENED_EARLIER, ownSocket } from './refusals.ts';
import { Session } from './session.ts';

type Settle = (value: unknown) => void;

interface Command {
  sql?: string;
  initialValues?: unknown;
  /** False for a query that is sent as text. */
  binary?: boolean;
  /** Only a command that executes a prepared statement has this key. */
  prepare?: { query: string } | null;
  /** Only a stream has this. */
  inStream?: object;
  resolve?: Settle | null;
  reject?: Settle | null;
}

interface Connection {
  opts: Config;
  status: number;
  addCommand: { name: string };
  connect(): Promise<unknown>;
  query(call: { sql: string; values: unknown }, resolve: Settle, reject: Settle): void;
  destroy(): void;
  on(event: 'error', listener: () => void): void;
}

interface Exports {
  createPool(options: object): Methods;
  createConnection(options: object): unknown;
}

/** The connection's state while the driver sends its own first statements. */
const INITIALISING = 4;
const QUEUES = ['addCommandQueue', 'addCommandEnable', 'addCommandEnablePipeline'];
/** One of these runs before a command is queued. A pool calls `isValid` on a connection that it lends. */
const SENDERS = [
  'query',
  'prepare',
  'prepareExecute',
  'executePromise',
  'changeTransaction',
  'isValid',
];

const sessions = new WeakMap<Connection, Session>();
const openedEarlier = new WeakSet<Connection>();
const seen = new WeakSet<Command>();

export const mariadb: Collector = defineCollector({
  package: 'mariadb',
  versions: '>=3.4 <4',
  files: { 'dist/promise.cjs': watchEntry, 'dist/callback.cjs': watchEntry },
  // Before 3.5 these two are CommonJS, which discovery finds just the same.
  esModules: { 'promise.js': watchEntry, 'callback.js': watchEntry },
});

/**
 * From 3.5 the CommonJS build is one bundle that exports no class. So a pool and a connection are
 * made, whose `stream` never gives them a socket, and their classes are taken from them.
 */
function watchEntry(exports: Exports): void {
  const options = { stream() {}, connectTimeout: 0, minimumIdle: 0, idleTimeout: 0 };
  let pool: Methods = {};
  let outer: unknown;
  const made = emittersMadeBy(() =>
    unrecorded(() => {
      pool = exports.createPool(options);
      outer = exports.createConnection(options);
    }),
  );
  pool['end']?.();

  const having = (name: string): Methods =>
    Object.getPrototypeOf(made.find((each) => name in each) ?? {}) as Methods;
  watchConnection(having('addCommandEnable'));
  if (!types.isPromise(outer)) watchCallbackQueries(Object(outer).constructor as Methods);
  timeCheckouts(having('release'), 'getConnection', {
    isOut: (connection: { isValid(): boolean }) => connection.isValid(),
  });
  noteReleases(having('release'), 'release');
  for (const name of ['query', 'execute', 'batch']) {
    markPooledQueries(Object.getPrototypeOf(pool) as object, name, () => undefined);
  }
}

function watchConnection(prototype: Methods): void {
  // The handshake would be listed under whichever request made the pool grow.
  runUnrecorded(prototype, 'connect');

  for (const name of QUEUES) {
    recordQueries(prototype, name, {
      describesAll: true,
      describe(self, [given]) {
        const [connection, command] = [self as object as Connection, given as Command];
        const isStatement = command.binary === false || 'prepare' in command;
        const sql = command.sql ?? command.prepare?.query;
        if (!isStatement || !sql || seen.has(command)) return undefined;
        const values = command.initialValues;
        const bindings = values === undefined || isList(values, sql) ? values : [values];
        const call = { sql, bindings, prepared: command.binary || undefined };
        const session = sessionOf(connection);
        const start =
          connection.status === INITIALISING
            ? { ...call, connection, database: session.database }
            : session.start(call, connection);
        return 'sendComStmtBulkExecute' in command ? { ...start, isBatch: true } : start;
      },
      countRows,
      followArguments: ([command], outcome, scope) => follow(command as Command, outcome, scope),
    });
  }

  for (const name of SENDERS) {
    patch(prototype, name, (send) => {
      return function (...args) {
        adopt(this as Connection);
        return send.apply(this, args);
      };
    });
  }
}

/** The callback interface queues its text queries itself. */
function watchCallbackQueries(Outer: Methods): void {
  patch(Outer, '_QUERY_CMD', (send) => {
    return function (...args) {
      adopt(args[0] as Connection);
      return send.apply(this, args);
    };
  });
}

/** A connection keeps one of the queues' methods in a field. An earlier one has the original there. */
function adopt(connection: Connection): void {
  const { addCommand } = connection;
  const hooked = QUEUES.includes(addCommand.name) && Reflect.get(connection, addCommand.name);
  if (!hooked || hooked === addCommand) return;
  connection.addCommand = hooked as Connection['addCommand'];
  openedEarlier.add(connection);
}

function isList(values: unknown, sql: string): boolean {
  return Array.isArray(values) || (values?.constructor === Object && !sql.includes('?'));
}

/** The time for which the stream is full, or has all its rows, is the reader's. */
function followBackPressure(stream: object, outcome: Outcome | undefined): void {
  patchInstance(stream as Methods, 'push', (push) => {
    return function (...args) {
      OpenQuery.resume(outcome);
      const wantsMore = push.apply(this, args);
      if (!wantsMore) OpenQuery.pause(outcome);
      return wantsMore;
    };
  });
}

/** Unlike `mysql2`, this driver sends any object as JSON. */
function typesOf(values: unknown): (string | null)[] | undefined {
  if (!Array.isArray(values) || !values.some((value) => classOfObject(value) === 'Object'))
    return undefined;
  return values.map((value) => (classOfObject(value) === 'Object' ? 'json' : null));
}

function classOfObject(value: unknown): string | undefined {
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  return isObject && !types.isProxy(value) ? (classOf(value) ?? 'Object') : undefined;
}

/** A command that was queued before the handshake passes a second time. */
function follow(command: Command, outcome?: Outcome, scope?: Scope): boolean {
  if (seen.has(command)) return true;
  seen.add(command);
  if (outcome instanceof OpenQuery)
    outcome.describe({ bindingTypes: typesOf(command.initialValues) });
  let count = 0;
  if (command.inStream) {
    OpenQuery.markStreamed(outcome);
    followBackPressure(command.inStream, outcome);
    followEvents(command.inStream, scope, (event, error) => {
      if (event === 'data') count++;
      else if (event === 'error') outcome?.fail(error);
      else if (event === 'end' || event === 'close') outcome?.succeed({ affectedRows: count });
    });
    return true;
  }
  const observed = (settle: Settle, how: keyof Outcome): Settle =>
    bind(scope, (...args) => {
      outcome?.[how](args[0]);
      settle(...args);
    });
  if (command.resolve) command.resolve = observed(command.resolve, 'succeed');
  if (command.reject) command.reject = observed(command.reject, 'fail');
  return true;
}

function sessionOf(connection: Connection): Session {
  let session = sessions.get(connection);
  if (!session) sessions.set(connection, (session = new Session(databaseOf(connection))));
  return session;
}

function databaseOf(connection: Connection): Database {
  const { opts } = connection;
  const name = nameOf(opts);
  if (opts.stream) return unexplainable(name, 'mysql', ownSocket('`stream`'));
  const Base = connection.constructor as new (options: object) => Connection;
  // The options are an emitter too, whose listeners belong to the app's connection.
  const settings = Object.fromEntries(Object.entries(opts).filter(([key]) => key[0] !== '_'));
  const plain = {
    multipleStatements: false,
    rowsAsArray: false,
    metaAsArray: false,
    nestTables: undefined,
    typeCast: undefined,
    socketTimeout: 5000,
  };
  return {
    name,
    dialect: 'mysql',
    options: [opts.user, opts.timezone, settings['initSql'], settings['sessionVariables']],
    caveat: openedEarlier.has(connection) ? OPENED_EARLIER : undefined,
    async connect() {
      const own = new Base({ ...settings, ...plain });
      own.on('error', () => {});
      await own.connect();
      return {
        ask: ({ sql, bindings: values }) =>
          new Promise<unknown>((resolve, reject) =>
            own.query({ sql, values }, resolve, reject),
          ) as Promise<Rows>,
        close: () => own.destroy(),
      };
    },
  };
}
