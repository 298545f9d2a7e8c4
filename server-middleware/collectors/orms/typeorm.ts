import { type Collector, defineCollector, markCalls, recordModels } from '../../kit.ts';
import { type Builder, describeRead, describeWrite } from './typeorm-models.ts';

type Classes = Record<'EntityManager' | 'DataSource' | 'SelectQueryBuilder', { prototype: object }>;

const MANAGER =
  /^(?:find\w*|count\w*|exists\w*|save|insert|upsert|update\w*|delete\w*|remove|soft\w+|restore|recover|(?:in|de)crement|query)$/;
const BUILDER = /^(?:execute|get(?:Raw\w+|One\w*|Many\w*|Count|Exists))$/;

/** A repository's methods go straight to its manager's. */
export const typeorm: Collector = defineCollector({
  package: 'typeorm',
  versions: '>=0.3.12 <2',
  files: {
    'entity-manager/EntityManager.js'({ EntityManager: { prototype } }: Classes) {
      markCalls(prototype, MANAGER, { modelOf: (_, [target]) => entityName(target) });
      markCalls(prototype, /^transaction$/, { enclosesUserCode: true });
    },
    'data-source/DataSource.js': ({ DataSource }: Classes) =>
      markCalls(DataSource.prototype, /^query$/),
    'query-builder/SelectQueryBuilder.js'({ SelectQueryBuilder: { prototype } }: Classes) {
      markCalls(prototype, BUILDER, { modelOf: builderModel });
      recordModels(prototype, 'executeEntitiesAndRawResults', describeRead);
    },
    'query-builder/InsertQueryBuilder.js': watchWriter,
    'query-builder/UpdateQueryBuilder.js': watchWriter,
    'query-builder/DeleteQueryBuilder.js': watchWriter,
    'query-builder/SoftDeleteQueryBuilder.js': watchWriter,
  },
});

function watchWriter(exports: Classes): void {
  for (const { prototype } of Object.values(exports)) {
    recordModels(prototype, 'execute', describeWrite);
    markCalls(prototype, BUILDER, { modelOf: builderModel });
  }
}

/** A class, an `EntitySchema` or a name. For `query` it is the statement, which has spaces. */
function entityName(target: unknown): unknown {
  if (typeof target === 'string') return /^\w+$/.test(target) ? target : undefined;
  return typeof target === 'function'
    ? target.name
    : (target as { options?: { name?: unknown } })?.options?.name;
}

function builderModel({ expressionMap }: Builder): string | undefined {
  return expressionMap.mainAlias?.hasMetadata ? expressionMap.mainAlias.metadata.name : undefined;
}
