import { types } from 'node:util';
import {
  bindCallback,
  type Collector,
  defineCollector,
  followEvents,
  markPooledQueries,
  type Methods,
  OpenQuery,
  type Outcome,
  ownerOf,
  patch,
  type QueryStart,
  recordQueries,
  type Scope,
  type SqlCall,
  timeCheckouts,
  unexplainable,
  waitForLogin,
} from '../../../kit.ts';
import { NO_CONNECTION } from '../refusals.ts';
import { mysql2Channels } from './channels.ts';
import { nameOf, noteCommand, sessionOf } from './database.ts';
import type {
  Command,
  Connection,
  ConnectionClass,
  Connections,
  Method,
  Pool,
} from './internals.ts';

/** The option `timezone` is one of these, or `local`. In a URL, its plus may have become a space. */
const ZONE = /^(?:Z|([ +-])(\d\d):?(\d\d)?)$/;
const METHODS: Method[] = ['query', 'execute'];
/** By connection, the query whose rows it is emitting. */
const streams = new WeakMap<object, Outcome | undefined>();

export const mysql2: Collector = defineCollector({
  package: 'mysql2',
  versions: '>=2 <4',
  files: {
    'lib/base/connection.js': watchConnection,
    'lib/base/pool.js': (pool: { prototype: Pool }) => watchPool(pool, METHODS),
    // Before 3.11.5 these have the methods. Later they only extend the classes above.
    'lib/connection.js': ({ prototype }: ConnectionClass) =>
      watchConnection(ownerOf(prototype, 'query').constructor as ConnectionClass),
    'lib/pool.js': ({ prototype }: { prototype: Pool }) =>
      watchPool({ prototype: ownerOf(prototype, 'getConnection') }, METHODS),
  },
  fallback: mysql2Channels(countRows),
});

function watchConnection(Base: ConnectionClass): void {
  const queryOn = (connection: Connection, call: SqlCall | undefined): QueryStart | undefined => {
    if (!connection.authorized) waitForLogin(connection);
    return call && startOn(connection, Base, call);
  };
  watchPauses(Base);

  for (const method of METHODS) {
    recordQueries(Base.prototype, method, {
      describesAll: true,
      describe: (connection, args) => queryOn(connection, callOf(method, args)),
      countRows,
      takesCallback: true,
      followArguments: ([given], outcome, scope) =>
        followCallback(given as Command, outcome, scope),
      followResult: followRows,
    });
  }

  recordQueries(Base.prototype, 'addCommand', {
    describesAll: true,
    describe(connection, [given]) {
      const command = given as Command;
      const sql = preparedSqlOf(command);
      if (sql !== undefined)
        return queryOn(connection, { sql, bindings: command.parameters, prepared: true });
      if (command.sql === undefined) noteCommand(connection, command, Base);
      return undefined;
    },
    countRows,
    followArguments([given], outcome, scope) {
      const command = given as Command;
      if (preparedSqlOf(command) === undefined) return true;
      return followCallback(command, outcome, scope) || followRows(command, outcome, scope);
    },
  });
}

export function startOn(connection: Connection, Base: ConnectionClass, call: SqlCall): QueryStart {
  const start = sessionOf(connection, Base).start(call, connection);
  const [zone, sign, hours = 0, minutes = 0] = ZONE.exec(connection.config.timezone ?? '') ?? [];
  if (zone) start.timeZone = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
  return start;
}

/** Only a statement from `prepare` makes a command that has no text of its own. */
function preparedSqlOf(command: Command): string | undefined {
  return command.sql === undefined && 'parameters' in command
    ? command.statement?.query
    : undefined;
}

export function callOf(method: Method, [first, second]: unknown[]): SqlCall | undefined {
  const { sql, values: own } = (
    typeof first === 'string' ? { sql: first } : (first ?? {})
  ) as Command;
  if (typeof sql !== 'string') return undefined;
  const given = typeof second === 'function' ? undefined : second;
  const values = method === 'execute' ? (own ?? given) : given === undefined ? own : given;
  const isLone =
    values !== undefined &&
    (typeof values !== 'object' || types.isDate(values) || Buffer.isBuffer(values));
  return { sql, bindings: isLone ? [values] : values, prepared: method === 'execute' || undefined };
}

/** A pool passes on a command that it has made itself, which holds the app's callback. */
function followCallback(command: Command | undefined, outcome?: Outcome, scope?: Scope): boolean {
  if (!command?.emit || !command.onResult) return false;
  command.onResult = bindCallback(scope, outcome, command.onResult);
  return true;
}

/** A command with no callback emits its rows. */
export function followRows(command: Command, outcome?: Outcome, scope?: Scope): boolean {
  OpenQuery.markStreamed(outcome);
  let count = 0;
  let header: unknown;
  followEvents(command, scope, (event, value) => {
    if (command._connection)
      streams.set(command._connection, event === 'result' ? outcome : undefined);
    if (event === 'result' && ++count === 1 && isHeader(value)) header = value;
    else if (event === 'error') outcome?.fail(value);
    else if (event === 'end') outcome?.succeed(header ?? { affectedRows: count });
  });
  return true;
}

/** A stream pauses its connection while the app is behind with reading. */
export function watchPauses({ prototype }: ConnectionClass): void {
  for (const name of ['pause', 'resume'] as const) {
    patch(prototype as object as Methods, name, (method) => {
      return function (...args) {
        OpenQuery[name](streams.get(this as object));
        return method.apply(this, args);
      };
    });
  }
}

function isHeader(result: unknown): boolean {
  return /^(?:ResultSetHeader|OkPacket)$/.test(result?.constructor?.name ?? '');
}

export function countRows(
  result: unknown[] | { affectedRows?: number } | undefined,
): number | undefined {
  return Array.isArray(result) ? result.length : result?.affectedRows;
}

export function watchPool({ prototype }: { prototype: Pool }, methods: Method[]): void {
  timeCheckouts(prototype, 'getConnection', {
    isOut: (connection: Connection, pool: Pool) =>
      has(pool._allConnections, connection) && !has(pool._freeConnections, connection),
  });
  for (const method of methods) {
    markPooledQueries(prototype, method, ({ config }: Pool, args) => {
      const call = callOf(method, args);
      const database = unexplainable(nameOf(config.connectionConfig), 'mysql', NO_CONNECTION);
      return call && { ...call, database };
    });
  }
}

function has(list: Connections, connection: Connection): boolean {
  return (Array.isArray(list) ? list : list.toArray()).includes(connection);
}
