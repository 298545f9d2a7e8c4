import { carryCaller } from '../carry.ts';
import type { Collector } from '../collector.ts';
import type { Hook } from '../../discovery/hooks.ts';

interface Builder {
  expressionMap?: { mainAlias?: { hasMetadata: boolean; metadata: { name: string } } };
}

const MANAGER =
  /^(?:find\w*|count\w*|exists\w*|save|insert|upsert|update\w*|delete\w*|remove|soft\w+|restore|recover|(?:in|de)crement|query)$/;
const BUILDER = /^(?:execute|get(?:Raw\w+|One\w*|Many\w*|Count|Exists))$/;

/** A repository's methods go straight to its manager's. */
export const typeorm: Collector = {
  name: 'typeorm',
  hooks: [
    hook('entity-manager', 'EntityManager', (prototype) => {
      carryCaller(prototype, MANAGER, { modelOf: (_, [target]) => entityName(target) });
      carryCaller(prototype, /^transaction$/, { enclosesUserCode: true });
    }),
    hook('data-source', 'DataSource', (prototype) => carryCaller(prototype, /^query$/)),
    ...['Select', 'Insert', 'Update', 'Delete'].map((kind) =>
      hook('query-builder', `${kind}QueryBuilder`, (prototype) =>
        carryCaller(prototype, BUILDER, { modelOf: builderModel }),
      ),
    ),
  ],
};

function hook(folder: string, name: string, apply: (prototype: object) => void): Hook {
  return {
    package: 'typeorm',
    file: `${folder}/${name}.js`,
    apply: (exports: Record<string, { prototype: object }>) =>
      apply(exports[name]?.prototype ?? {}),
  };
}

/** A class, an `EntitySchema` or a name. For `query` it is the statement, which has spaces. */
function entityName(target: unknown): unknown {
  if (typeof target === 'string') return /^\w+$/.test(target) ? target : undefined;
  return typeof target === 'function'
    ? target.name
    : (target as { options?: { name?: unknown } })?.options?.name;
}

function builderModel({ expressionMap }: Builder): string | undefined {
  return expressionMap?.mainAlias?.hasMetadata ? expressionMap.mainAlias.metadata.name : undefined;
}
