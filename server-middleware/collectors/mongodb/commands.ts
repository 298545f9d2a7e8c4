/** Turns a command of the wire protocol into a query. */
import {
  type CallSite,
  OpenModelCall,
  OpenQuery,
  type Outcome,
  recordCalls,
  type Scope,
  type SqlCall,
} from '../../kit.ts';
import { type BsonClasses, type Document, fieldsOf } from './bson.ts';
import { type Connection, databaseOf, type Driver, type Namespace } from './database.ts';
import { describeUses } from './model-uses.ts';
import { callIdIn, modelNameIn } from './models.ts';
import { closeCursor, followBatch, followQuery } from './replies.ts';
import { runsAppCode, whenSerialized } from './serialized.ts';
import { toShell } from './shell.ts';
import { transactionKeyOf } from './transactions.ts';

interface Command {
  connection: Pick<Connection, 'address'>;
  namespace: Namespace;
  command: Document;
  options: Document | undefined;
}

interface Unread extends Omit<Command, 'options'> {
  ignoresUndefined: boolean;
  transactionKey: string | undefined;
}

interface Sent extends Unread, SqlCall {
  name: string;
  /** The value of the command's first field: mostly a collection's name. */
  target: unknown;
}

/** The driver sends these by itself, to connect, to watch the server and to tidy up. */
const HOUSEKEEPING = /^(?:hello|ismaster|sasl\w+|authenticate|getnonce|endSessions)$/i;
const WAITS_FOR_DATA = /\.tailable\(\)$|\{ \$changeStream: /;

/** The marks of the cursors that the app reads with `toArray`. */
export const readWhole: WeakSet<CallSite> = new WeakSet();

/** Records each call of a method that sends one command. */
export function recordCommands<Self extends object>(
  owner: Self,
  method: keyof Self & string,
  driver: Driver,
  commandOf: (self: Self, args: unknown[]) => Command,
): void {
  recordCalls(owner, method, {
    takesCallback: driver.takesCallbacks,
    marks: true,
    describe(self, args, scope): Sent | Unread | undefined {
      const { connection, namespace, command, options } = commandOf(self, args);
      const ignoresUndefined = options?.['ignoreUndefined'] === true;
      const transactionKey = transactionKeyOf(options?.['session']);
      const unread = { connection, namespace, command, ignoresUndefined, transactionKey };
      return runsAppCode(command) ? unread : scope && read(scope, unread);
    },
    sqlOf: (call) => ('sql' in call ? call.sql : undefined),
    begin(scope, call, site) {
      if ('sql' in call) return begin(scope, call, site, driver);
      let outcome: Outcome | undefined;
      whenSerialized(site, call.command, (driver.bson as BsonClasses).deserialize, (command) => {
        const sent = read(scope, { ...call, command });
        outcome = sent && begin(scope, sent, site, driver);
      });
      return { succeed: (reply) => outcome?.succeed(reply), fail: (error) => outcome?.fail(error) };
    },
  });
}

function read({ recording }: Scope, unread: Unread): Sent | undefined {
  const { command, namespace, ignoresUndefined } = unread;
  const [name = '', target] = fieldsOf(command)[0] ?? [];
  if (HOUSEKEEPING.test(name)) return undefined;
  if (name === 'killCursors') {
    for (const id of command['cursors'] as unknown[]) closeCursor(recording, id);
    return undefined;
  }
  return { ...unread, ...toShell(command, namespace.db, ignoresUndefined), name, target };
}

function begin(scope: Scope, sent: Sent, site: CallSite, driver: Driver): Outcome {
  const { connection, namespace, command, name, target, sql, bindings, transactionKey } = sent;
  const batch = name === 'getMore' ? followBatch(scope, target) : undefined;
  if (batch) return batch;
  const database = databaseOf(connection, namespace, driver);
  const start = {
    sql,
    bindings,
    database,
    connection,
    model: modelNameIn(scope, target),
    transactionKey,
    callId: callIdIn(scope),
  };
  const query = new OpenQuery(scope, start, site, (rows: number | undefined) => rows);
  const opensCursor = name === 'find' || name === 'aggregate';
  if (opensCursor && !(scope.mark && readWhole.has(scope.mark))) OpenQuery.markStreamed(query);
  const usesOf = start.model ? describeUses(start.model, name, command) : undefined;
  const followModel = usesOf && (() => new OpenModelCall(scope, site, usesOf));
  return followQuery(scope, { query, isWaiting: WAITS_FOR_DATA.test(sql), followModel });
}
