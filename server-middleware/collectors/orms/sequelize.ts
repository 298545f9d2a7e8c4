import { type Collector, defineCollector, markCalls, timeCheckouts } from '../../kit.ts';
import { watchQueryInterface, watchUpserts } from './sequelize-models.ts';

interface Class {
  name: string;
  prototype: object;
}

/** With replication, it only has one pool to read from and one to write to. */
interface Pool {
  _inUseObjects?: { resource: object }[];
  read?: Pool;
  write?: Pool;
}

const STATIC =
  /^(?:find\w+|count|aggregate|create|bulkCreate|upsert|update|destroy|restore|increment)$/;
const INSTANCE = /^(?:save|update|destroy|restore|reload|increment)$/;

export const sequelize: Collector = defineCollector({
  package: 'sequelize',
  versions: '>=6.6.5 <7',
  files: {
    'lib/model.js'(Model: Class) {
      markCalls(Model, STATIC, { modelOf: (model: Class) => model.name });
      markCalls(Model.prototype, INSTANCE, { modelOf: (row: object) => row.constructor.name });
    },
    'lib/sequelize.js'({ prototype }: Class) {
      markCalls(prototype, /^query$/);
      markCalls(prototype, /^transaction$/, { enclosesUserCode: true });
    },
    'lib/dialects/abstract/query-interface.js': watchQueryInterface,
    'lib/dialects/mysql/query-interface.js': (exports: { MySQLQueryInterface: Class }) =>
      watchUpserts(exports.MySQLQueryInterface.prototype),
    'lib/dialects/abstract/connection-manager.js': ({ prototype }: Class) =>
      timeCheckouts(prototype, 'getConnection', { isOut }),
  },
});

function isOut(connection: object, { pool }: { pool: Pool }): boolean {
  const inUse = [pool, pool.read, pool.write].flatMap((each) => each?._inUseObjects ?? []);
  return inUse.some(({ resource }) => resource === connection);
}
