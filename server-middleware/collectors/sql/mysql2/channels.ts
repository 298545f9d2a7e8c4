import {
  type CountRows,
  type Fallback,
  markedScope,
  type QueryStart,
  type Scope,
} from '../../../kit.ts';
import { queryChannel, type Traced } from '../channels.ts';

interface Message extends Traced {
  query: string;
  values?: unknown;
  database: string;
  serverAddress: string;
  serverPort?: number;
}

export function mysql2Channels(countRows: CountRows): Fallback {
  const query = queryChannel('mysql2:query', (message: Message) => read(message, false), countRows);
  const execute = queryChannel(
    'mysql2:execute',
    (message: Message) => read(message, true),
    countRows,
  );
  // A pool hands over a connection in the context of the request that gave it back.
  const asking = new WeakMap<object, Scope>();
  return {
    limit: "`query`'s values stand in its text, and there are no transactions, waits or plans.",
    channels: {
      ...query.channels,
      ...execute.channels,
      'tracing:mysql2:pool:connect:start'(message: object) {
        const scope = markedScope();
        if (scope) asking.set(message, scope);
      },
    },
    callbacks: {
      ...query.callbacks,
      ...execute.callbacks,
      'tracing:mysql2:pool:connect:asyncStart': (message: object) => asking.get(message),
    },
  };
}

function read(
  { query, values, database, serverAddress, serverPort }: Message,
  prepared: boolean,
): QueryStart {
  const name = `${serverAddress}${serverPort ? `:${serverPort}` : ''}/${database}`;
  return {
    sql: query,
    bindings: prepared ? values : [],
    prepared,
    database: { name, dialect: 'mysql' },
  };
}
