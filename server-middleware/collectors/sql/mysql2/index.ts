import { contain } from '../../../recording/contain.ts';
import {
  runAsStackRoot,
  bind,
  currentScope,
  type Pooled,
  type Scope,
  runInScope,
} from '../../../recording/context.ts';
import { unexplainable } from '../../../recording/databases.ts';
import { connectionState } from '../../../recording/entries/connections.ts';
import { OpenQuery } from '../../../recording/entries/queries.ts';
import type { CallSite } from '../../../recording/origins/call-site.ts';
import { callerOf } from '../../../recording/origins/direct.ts';
import { bindCallback, type Callback, reportThrow } from '../../../recording/outcome.ts';
import { patch } from '../../../runtime/patch.ts';
import type { Collector } from '../../collector.ts';
import { carriedIn, Checkout, pooling } from '../pooled.ts';
import { NO_CONNECTION } from '../refusals.ts';
import { mysql2Channels } from './channels.ts';
import { nameOf, noteCommand, sessionOf } from './database.ts';
import type { Command, Connection, ConnectionClass, Method, Pool } from './internals.ts';

const METHODS: Method[] = ['query', 'execute'];

export const mysql2: Collector = {
  name: 'mysql2',
  hooks: [
    { package: 'mysql2', file: 'lib/base/connection.js', apply: watchConnection },
    { package: 'mysql2', file: 'lib/base/pool.js', apply: watchPool },
  ],
  fallback: mysql2Channels(rowsOf),
};

function watchConnection(Base: ConnectionClass): void {
  const begin = (
    scope: Scope | undefined,
    connection: Connection,
    call: Call,
  ): OpenQuery | undefined =>
    contain('A query', () => {
      const session = sessionOf(connection, Base);
      session.note(call.sql, call.bindings);
      const { database } = session;
      return scope && new OpenQuery(scope, { ...call, database, line: connectionState(connection) }, rowsOf);
    });

  for (const method of METHODS) {
    patch(Base.prototype, method, (original) => {
      return function (...args) {
        const scope = currentScope();
        const call = callOf(method, args, scope && carriedIn(scope, args[0]));
        const open = call && begin(scope, this, call);

        const given = args[0] as Command | undefined;
        const at = args.findLastIndex((arg) => typeof arg === 'function');
        const hasCallback = given?.emit ? given.onResult !== undefined : at > 0;
        if (given?.emit && given.onResult) given.onResult = bindCallback(scope, open, given.onResult);
        else if (at > 0) args[at] = bindCallback(scope, open, args[at] as Callback);

        const run = (): Command => original.apply(this, args);
        const command = open ? reportThrow(open, run) : run();
        if (!hasCallback) watchEvents(command, scope, open);
        return command;
      };
    });
  }

  patch(Base.prototype, 'addCommand', (add) => {
    return function (command) {
      const scope = currentScope();
      // Only a statement from `prepare` makes a command with no text of its own.
      const sql = command.sql === undefined ? command.statement?.query : undefined;
      if (typeof sql === 'string' && 'parameters' in command) {
        const open = begin(scope, this, { sql, bindings: command.parameters, prepared: true });
        const { onResult } = command;
        if (onResult) command.onResult = bindCallback(scope, open, onResult);
        else watchEvents(command, scope, open);
      } else if (command.sql === undefined) {
        contain('A connection', () => noteCommand(this, command, Base));
      }
      return add.call(this, command);
    };
  });
}

interface Call {
  sql: string;
  bindings: unknown;
  prepared: true | undefined;
  caller?: CallSite | undefined;
}

function callOf(
  method: Method,
  [first, second]: unknown[],
  caller: CallSite | undefined,
): Call | undefined {
  const { sql, values: own } = (
    typeof first === 'string' ? { sql: first } : (first ?? {})
  ) as Command;
  if (typeof sql !== 'string') return undefined;
  const given = typeof second === 'function' ? undefined : second;
  const values = method === 'execute' ? (own ?? given) : given === undefined ? own : given;
  const isLone =
    values !== undefined &&
    (typeof values !== 'object' || values instanceof Date || Buffer.isBuffer(values));
  return {
    sql,
    bindings: isLone ? [values] : values,
    prepared: method === 'execute' || undefined,
    caller,
  };
}

/** With no callback, a command emits its rows. A listener of ours would hide an unhandled error. */
function watchEvents(
  command: Command,
  scope: Scope | undefined,
  open: OpenQuery | undefined,
): void {
  let count = 0;
  let header: unknown;
  patch(command, 'emit', (emit) => {
    return function (event, ...args) {
      if (event === 'result' && ++count === 1 && isHeader(args[0])) header = args[0];
      else if (event === 'error') open?.fail(args[0]);
      else if (event === 'end') open?.succeed(header ?? { affectedRows: count });
      return runAsStackRoot(scope, () => emit.call(this, event, ...args));
    };
  });
}

function isHeader(result: unknown): boolean {
  return result?.constructor?.name === 'ResultSetHeader';
}

function rowsOf(result: unknown): number | undefined {
  return Array.isArray(result)
    ? result.length
    : (result as { affectedRows?: number })?.affectedRows;
}

function watchPool({ prototype }: { prototype: Pool }): void {
  for (const method of METHODS) {
    patch(prototype, method, (original) => {
      return function recorded(...args) {
        const scope = currentScope();
        const at = args.findLastIndex((arg) => typeof arg === 'function');
        if (at > 0) args[at] = bind(scope, args[at] as Callback);
        const caller = scope && callerOf(recorded, scope, args[0]);
        if (!caller) return original.apply(this, args);

        const unreached = (error: unknown): void => {
          const call = callOf(method, args, caller);
          const name = nameOf(this.config.connectionConfig);
          const database = unexplainable(name, 'mysql', NO_CONNECTION);
          if (call) new OpenQuery(scope, { ...call, database }, rowsOf).fail(error);
        };
        const pooled: Pooled = { subject: args[0], caller, unreached };
        const result = runInScope(pooling(scope, pooled), () => original.apply(this, args));
        // `query` passes on the command that it has made, and only in a later tick.
        if (method === 'query') pooled.subject = result;
        return result;
      };
    });
  }

  patch(prototype, 'getConnection', (get) => {
    return function (callback) {
      if (typeof callback !== 'function') return get.call(this, callback);
      const scope = currentScope();
      return get.call(this, bindCallback(scope, scope && new Checkout(scope), callback));
    };
  });
}
