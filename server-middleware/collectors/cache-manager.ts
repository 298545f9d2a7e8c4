/**
 * From version 6 cache-manager keeps its values in Keyv, whose collector sees them. In version 5 a
 * cache and its store are plain objects with no class, so each store is hooked by itself.
 */
import { types } from 'node:util';
import {
  allObjects,
  beforeRecordings,
  beginCacheCall,
  type CacheUse,
  type Collector,
  contain,
  type Copy,
  defineCollector,
  isInCacheCall,
  type Methods,
  observeCall,
  ownValue,
  patch,
  recordCalls,
} from '../kit.ts';

const read = (key: unknown, value: unknown): CacheUse =>
  value == null ? { type: 'miss', key } : { type: 'hit', key, value };

const USES: Record<string, (args: unknown[], result: unknown) => CacheUse[]> = {
  get: ([key], value) => [read(key, value)],
  mget: (keys, values) => keys.map((key, at) => read(key, (values as unknown[])[at])),
  set: ([key, value, ttl]) => [{ type: 'write', key, value, ttl }],
  mset: ([pairs, ttl]) =>
    (pairs as unknown[][]).map(([key, value]) => ({ type: 'write', key, value, ttl })),
  del: ([key]) => [{ type: 'delete', key }],
  mdel: (keys) => keys.map((key) => ({ type: 'delete', key })),
};

export const cacheManager: Collector = defineCollector({
  package: 'cache-manager',
  versions: '>=5 <8',
  files: {
    'dist/caching.js': watchCaching,
    'dist/stores/memory.js': (exports: Methods) => watchFactory(exports, 'memoryStore', watchStore),
    'dist/index.cjs': requireKeyv,
  },
  esModules: { 'dist/index.js': requireKeyv },
});

function requireKeyv(exports: object, { version }: Copy): void {
  if (!version.startsWith('5.') && !('createCache' in exports)) {
    throw new TypeError('it has no createCache function');
  }
}

function watchCaching(exports: Methods): void {
  const watchCache = (cache: object): void => watchStore(ownValue(cache, 'store') as object);
  watchFactory(exports, 'caching', watchCache);
  if ('createCache' in exports) watchFactory(exports, 'createCache', watchCache);

  // Nothing leads to a cache that was made before this hook, so the heap is searched once.
  const stop = beforeRecordings(() => {
    stop();
    contain('A cache', () => allObjects().filter(isCache).forEach(watchCache));
  });
}

function watchFactory(exports: Methods, name: string, watch: (made: object) => void): void {
  const succeed = (made: unknown): void => contain('A cache', () => watch(made as object));
  patch(exports, name, (make) => {
    return function (...args) {
      return observeCall(() => make.apply(this, args), { succeed, fail() {} });
    };
  });
}

/** Runs none of the app's code: no getter, and no trap of a proxy. */
function isCache(object: object): boolean {
  if (types.isProxy(object) || !Object.hasOwn(object, 'wrap')) return false;
  const hasMethod = (name: string): boolean => typeof ownValue(object, name) === 'function';
  return Object.hasOwn(object, 'store') && ['wrap', 'del', 'reset'].every(hasMethod);
}

function watchStore(store: object): void {
  for (const [name, usesOf] of Object.entries(USES)) {
    if (!(name in store)) continue;
    recordCalls(store as Methods, name, {
      marks: true,
      describe: (_, args, scope) => (scope && isInCacheCall(scope) ? undefined : args),
      begin: (scope, args, site) =>
        beginCacheCall(scope, site, 'cache-manager', (result) => usesOf(args, result)),
    });
  }
}
