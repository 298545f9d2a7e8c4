/**
 * Version 3, which Mongoose 5 uses, has two kinds of topology. Both send a command through the
 * functions of one module, which write it to the pool of the server that they are given.
 */
import { type Copy, currentScope, type Methods, patch } from '../../kit.ts';
import type { BsonClasses, Document } from './bson.ts';
import { readWhole, recordCommands } from './commands.ts';
import { type Driver, driverOf, notePool, type Pool } from './database.ts';
import { watchBuckets } from './gridfs.ts';
import { watchMessages } from './serialized.ts';

interface Server {
  /** With `useUnifiedTopology` there is one for each connection. */
  description?: { address: string };
  name?: string;
  s: { pool: Methods & { options?: object } };
}

interface Message {
  /** The database, then `.$cmd`. */
  ns: string;
  command?: Document;
  query?: Document;
}

type Bson = BsonClasses & (new () => Pick<BsonClasses, 'deserialize'>);

const pools = new WeakMap<object, Pool>();

export const VERSION_3_FILES: Record<string, (exports: never, copy: Copy) => void> = {
  'lib/core/wireprotocol/index.js': watchProtocol,
  'lib/core/connection/msg.js': watchMessages,
  'lib/core/connection/connect.js'(connect: Driver['connect'], copy) {
    driverOf(copy).connect = connect;
  },
  'lib/core/index.js'({ BSON }: { BSON: Bson }, copy) {
    driverOf(copy).bson = { ...BSON, deserialize: (...args) => new BSON().deserialize(...args) };
  },
  'lib/cursor.js': watchCursors,
  'lib/gridfs-stream/index.js': (GridFSBucket: { prototype: Methods }) =>
    watchBuckets({ GridFSBucket }),
};

export function isVersion3({ version }: Copy): boolean {
  return version.startsWith('3.');
}

function watchProtocol(protocol: Methods, copy: Copy): void {
  const driver = Object.assign(driverOf(copy), { takesCallbacks: true, isVersion3: true });
  // The unified topology makes a new pool for each command, so the recorded method is kept here.
  const sender = {
    send: ({ s }: Server, write: Methods[string], ...args: unknown[]) => write.apply(s.pool, args),
  };
  recordCommands(sender, 'send', driver, (_, args) => {
    const [server, , message, options] = args as [Server, unknown, Message, Document];
    return {
      connection: server.description ?? legacyConnection(server, driver),
      namespace: { db: message.ns.split('.', 1)[0] ?? '' },
      command: message.command ?? message.query ?? {},
      options: typeof options === 'object' ? options : undefined,
    };
  });
  for (const name of Object.keys(protocol)) {
    patch(protocol, name, (run) => {
      return function (...args) {
        const server = args[0] as Server;
        patch(
          server.s.pool,
          'write',
          (write) => sender.send.bind(sender, server, write) as Methods[string],
        );
        return run.apply(this, args);
      };
    });
  }
}

/** The older topology does not tell which connection a command gets, so each command has its own stand-in. */
function legacyConnection({ name: address = '', s }: Server, driver: Driver): { address: string } {
  const connection = { address };
  const options = { ...s.pool.options, connectionType: driver.connectionClass };
  if (!pools.has(s.pool)) pools.set(s.pool, { address, options } as Pool);
  notePool(connection, pools.get(s.pool) as Pool);
  return connection;
}

/** A cursor that went to a callback has no mark of its own. */
function watchCursors({ prototype }: { prototype: Methods }): void {
  patch(prototype, 'toArray', (toArray) => {
    return function (...args) {
      const mark = currentScope()?.mark;
      if (mark) readWhole.add(mark);
      return toArray.apply(this, args);
    };
  });
}
