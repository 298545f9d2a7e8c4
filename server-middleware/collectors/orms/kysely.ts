import { type Collector, defineCollector, markCalls } from '../../kit.ts';

type Classes = Record<'QueryExecutorBase' | 'TransactionBuilder', { prototype: object }>;

export const kysely: Collector = defineCollector({
  package: 'kysely',
  versions: '>=0.27 <0.30',
  files: hooksIn('dist/cjs'),
  // Version 0.29 has only ES modules, and has them directly in `dist`.
  esModules: { ...hooksIn('dist/esm'), ...hooksIn('dist') },
});

function hooksIn(folder: string): Collector['files'] {
  return {
    [`${folder}/query-executor/query-executor-base.js`]: ({ QueryExecutorBase }: Classes) =>
      markCalls(QueryExecutorBase.prototype, /^executeQuery$/),
    [`${folder}/kysely.js`]: ({ TransactionBuilder }: Classes) =>
      markCalls(TransactionBuilder.prototype, /^execute$/, { enclosesUserCode: true }),
  };
}
