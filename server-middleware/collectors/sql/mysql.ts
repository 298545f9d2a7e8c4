/** `mysql2` began as a fork of `mysql`, so the two share most of a collector. */
import {
  bindCallback,
  type Collector,
  contain,
  defineCollector,
  type Methods,
  noteLogin,
  patch,
  recordQueries,
} from '../../kit.ts';
import { changeUser, sessionOf } from './mysql2/database.ts';
import { callOf, countRows, followRows, startOn, watchPauses, watchPool } from './mysql2/index.ts';
import type { Command, Config, Connection, ConnectionClass, Pool } from './mysql2/internals.ts';

export const mysql: Collector = defineCollector({
  package: 'mysql',
  versions: '>=2.18 <3',
  files: {
    'lib/Connection.js': watchConnection,
    'lib/Pool.js': (pool: { prototype: Pool }) => watchPool(pool, ['query']),
  },
});

function watchConnection(Base: ConnectionClass): void {
  recordQueries(Base.prototype, 'query', {
    describesAll: true,
    describe(connection, args) {
      const call = callOf('query', args);
      return call && startOn(connection, Base, call);
    },
    countRows,
    takesCallback: true,
    // A pool passes on a query that it has made itself, which holds the app's callback.
    followArguments([given], outcome, scope) {
      const query = given as Command | undefined;
      if (!query?.emit || !query._callback) return false;
      query._callback = bindCallback(scope, outcome, query._callback);
      return true;
    },
    followResult: followRows,
  });

  const before = (name: string, note: (connection: Connection, options: Config) => void): void =>
    patch(Base.prototype as object as Methods, name, (method) => {
      return function (...args) {
        contain('A connection', () => note(this as Connection, args[0] as Config));
        return method.apply(this, args);
      };
    });
  // A session that is first seen here is known from its beginning.
  before('connect', (connection) => sessionOf(connection, Base));
  before('_handleProtocolHandshake', noteLogin);
  watchPauses(Base);
  before('changeUser', (connection, options) => {
    const { config } = connection;
    const { user = config.user, password = config.password, database = config.database } = options;
    changeUser(connection, { user, password, database }, Base);
  });
}
