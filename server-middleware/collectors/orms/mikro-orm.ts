import { type Collector, defineCollector, markCalls } from '../../kit.ts';

type Classes = Record<'EntityManager' | 'SqlEntityManager' | 'QueryBuilder', { prototype: object }>;

const ABOUT_ENTITY = /^(?:find\w*|count\w*|insert\w*|upsert\w*|native\w+)$/;
const OTHERS = /^(?:flush|populate|refresh|lock|begin|commit|rollback)$/;
const BUILDER = /^(?:execute|get(?:Result\w*|SingleResult|Count))$/;
const SQL_FILES = { 'SqlEntityManager.js': watchRawQueries, 'query/QueryBuilder.js': watchBuilder };

/** Version 6 is CommonJS on Knex, and version 7 is ES modules on Kysely. Repositories call the manager. */
export const mikroOrm: Collector = defineCollector({
  package: '@mikro-orm/core',
  versions: '>=6 <8',
  onlyMarks: true,
  esModules: { 'EntityManager.js': watchManager },
  esEntry: 'index.js',
  dependencies: {
    '@mikro-orm/knex': { files: SQL_FILES },
    '@mikro-orm/sql': { esModules: SQL_FILES, esEntry: 'index.js' },
  },
});

function watchManager({ EntityManager: { prototype } }: Classes): void {
  markCalls(prototype, ABOUT_ENTITY, { modelOf: (_, [target]) => entityName(target) });
  markCalls(prototype, OTHERS);
  markCalls(prototype, /^transactional$/, { enclosesUserCode: true });
}

function watchRawQueries({ SqlEntityManager: { prototype } }: Classes): void {
  markCalls(prototype, /^execute$/);
}

function watchBuilder({ QueryBuilder: { prototype } }: Classes): void {
  markCalls(prototype, BUILDER, {
    modelOf: ({ mainAlias }: { mainAlias: { entityName: unknown } }) =>
      entityName(mainAlias.entityName),
  });
}

/** A name, a class or an `EntitySchema`. `insert` and `upsert` also take an entity, which is not read. */
function entityName(target: unknown): unknown {
  if (typeof target !== 'object') return typeof target === 'function' ? target.name : target;
  return (target as { meta?: { className?: unknown } } | null)?.meta?.className;
}
