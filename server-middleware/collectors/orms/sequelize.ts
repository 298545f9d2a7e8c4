import { carryCaller } from '../carry.ts';
import type { Collector } from '../collector.ts';
import { timeCheckout } from './pool-wait.ts';

interface Class {
  name: string;
  prototype: object;
}

const STATIC =
  /^(?:find\w+|count|aggregate|create|bulkCreate|upsert|update|destroy|restore|increment)$/;
const INSTANCE = /^(?:save|update|destroy|restore|reload|increment)$/;

export const sequelize: Collector = {
  name: 'sequelize',
  hooks: [
    {
      package: 'sequelize',
      file: 'lib/model.js',
      apply(Model: Class) {
        carryCaller(Model, STATIC, { modelOf: (model: Class) => model.name });
        carryCaller(Model.prototype, INSTANCE, { modelOf: (row: object) => row.constructor.name });
      },
    },
    {
      package: 'sequelize',
      file: 'lib/sequelize.js',
      apply({ prototype }: Class) {
        carryCaller(prototype, /^query$/);
        carryCaller(prototype, /^transaction$/, { enclosesUserCode: true });
      },
    },
    {
      package: 'sequelize',
      file: 'lib/dialects/abstract/connection-manager.js',
      apply: ({ prototype }: Class) => timeCheckout(prototype, 'getConnection'),
    },
  ],
};
