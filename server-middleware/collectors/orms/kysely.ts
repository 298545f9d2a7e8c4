import { carryCaller } from '../carry.ts';
import type { Collector } from '../collector.ts';

type Class = { prototype: object };

export const kysely: Collector = {
  name: 'kysely',
  hooks: ['cjs', 'esm'].flatMap((format) => [
    {
      package: 'kysely',
      file: `dist/${format}/query-executor/query-executor-base.js`,
      isModule: format === 'esm',
      apply: ({ QueryExecutorBase }: { QueryExecutorBase: Class }) =>
        carryCaller(QueryExecutorBase.prototype, /^executeQuery$/),
    },
    {
      package: 'kysely',
      file: `dist/${format}/kysely.js`,
      isModule: format === 'esm',
      apply: ({ TransactionBuilder }: { TransactionBuilder: Class }) =>
        carryCaller(TransactionBuilder.prototype, /^execute$/, { enclosesUserCode: true }),
    },
  ]),
};
