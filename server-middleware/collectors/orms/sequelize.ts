import { type Collector, defineCollector, markCalls, timeCheckouts } from '../../kit.ts';

interface Class {
  name: string;
  prototype: object;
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
    'lib/dialects/abstract/connection-manager.js': ({ prototype }: Class) =>
      timeCheckouts(prototype, 'getConnection'),
  },
});
