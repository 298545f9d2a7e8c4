/** From version 6 cache-manager keeps its values in Keyv, so its calls are seen here too. */
import {
  beginCacheCall,
  type CacheUse,
  type CallSite,
  type Collector,
  defineCollector,
  isInCacheCall,
  type Methods,
  realDate,
  recordCalls,
} from '../kit.ts';

interface Keyv {
  namespace?: string;
  /** The default, in milliseconds. */
  ttl?: number;
  /** Version 4 has both only here. */
  opts?: Keyv;
}

type Written = Omit<CacheUse, 'type'>;
type Reader = (args: unknown[], result: unknown) => CacheUse[];

const isRaw = (options: unknown): boolean =>
  (options as { raw?: boolean } | undefined)?.raw === true;
const deletes: Reader = ([keys]) => [keys].flat().map((key) => ({ type: 'delete', key }));

const USES: Record<string, Reader> = {
  get: ([keys, options], result) => reads(keys, result, isRaw(options)),
  getMany: ([keys, options], result) => reads(keys, result, isRaw(options)),
  getRaw: ([keys], result) => reads(keys, result, true),
  getManyRaw: ([keys], result) => reads(keys, result, true),
  set: ([key, value, ttl], result) => writes([{ key, value, ttl }], [result]),
  setMany: ([entries], results) => writes(entries as Written[], results),
  setRaw: ([key, value], result) => writes([unwrapped({ key, value })], [result]),
  setManyRaw: ([entries], results) => writes((entries as Written[]).map(unwrapped), results),
  delete: deletes,
  deleteMany: deletes,
  // These are no uses of the cache, though the Redis commands behind them would read as such.
  has: () => [],
  hasMany: () => [],
};

export const keyv: Collector = defineCollector({
  package: 'keyv',
  versions: '>=4.5 <7',
  files: { 'dist/index.cjs': watchKeyv, 'src/index.js': watchKeyv },
  esModules: { 'dist/index.js': watchKeyv, 'dist/index.mjs': watchKeyv },
});

function watchKeyv(exports: { prototype?: Methods; default?: { prototype: Methods } }): void {
  const prototype = exports.prototype ?? exports.default?.prototype ?? {};
  for (const [name, read] of Object.entries(USES)) {
    if (name !== 'get' && !(name in prototype)) continue;
    recordCalls(prototype, name, {
      marks: true,
      // One method of Keyv may call another.
      describe: (store, args, scope) =>
        scope && isInCacheCall(scope) ? undefined : { store: store as Keyv, args },
      begin: (scope, { store, args }, site) =>
        beginCacheCall(scope, site, store.namespace ?? store.opts?.namespace ?? 'keyv', (result) =>
          (isForTtl(site) ? [] : read(args, result)).map((use) =>
            use.type === 'write' ? { ...use, ttl: use.ttl ?? store.ttl ?? store.opts?.ttl } : use,
          ),
        ),
    });
  }
}

/** Keyv answers false for a write that its store has failed. */
function writes(entries: Written[], results: unknown): CacheUse[] {
  const isStored = (_: Written, at: number): boolean =>
    (Array.isArray(results) ? results[at] : results) !== false;
  return entries
    .filter(isStored)
    .map(({ key, value, ttl }) => ({ type: 'write', key, value, ttl }));
}

/** A raw value is the app's value together with the time at which it expires. */
function unwrapped({ key, value: raw }: Written): Written {
  const { value, expires } = Object(raw) as { value?: unknown; expires?: number };
  return { key, value, ttl: expires ? expires - realDate.now() : 0 };
}

/** cache-manager's `ttl` reads a key only to learn when it expires. */
function isForTtl({ trace }: CallSite): boolean {
  const [caller] = trace.frames;
  return caller?.call === 'ttl' && caller.path.includes('cache-manager');
}

function reads(keys: unknown, result: unknown, raw: boolean): CacheUse[] {
  const values = Array.isArray(keys) ? ((result ?? []) as unknown[]) : [result];
  return [keys].flat().map((key, at) => {
    const found = values[at];
    if (found === undefined) return { type: 'miss', key };
    return { type: 'hit', key, value: raw ? (found as CacheUse | null)?.value : found };
  });
}
