/** cache-manager keeps its values in Keyv, so its calls are seen here too. */
import type { CacheQuery } from '../../profile/profile.ts';
import { contain } from '../recording/contain.ts';
import { currentScope, type Scope, runInScope } from '../recording/context.ts';
import { countCacheUse } from '../recording/entries/cache.ts';
import { labelOf } from '../recording/values/inspect.ts';
import { type CallSite, callerIn } from '../recording/origins/call-site.ts';
import { observeCall } from '../recording/outcome.ts';
import { type Methods, patch } from '../runtime/patch.ts';
import { maskCached } from '../recording/secrets/redis.ts';
import { snapshot } from '../recording/values/snapshot.ts';
import { monotonic, rounded } from '../runtime/time.ts';
import type { Collector } from './collector.ts';

interface Keyv {
  namespace?: string;
  /** The default, in milliseconds. */
  ttl?: number;
}

interface Use {
  type: CacheQuery['type'];
  key: unknown;
  value?: unknown;
  ttl?: unknown;
}

type Reader = (args: unknown[], result: unknown) => Use[];

const isRaw = (options: unknown): boolean =>
  (options as { raw?: boolean } | undefined)?.raw === true;
const deletes: Reader = ([keys]) => [keys].flat().map((key) => ({ type: 'delete', key }));

const USES: Record<string, Reader> = {
  get: ([keys, options], result) => reads(keys, result, isRaw(options)),
  getMany: ([keys, options], result) => reads(keys, result, isRaw(options)),
  getRaw: ([keys], result) => reads(keys, result, true),
  getManyRaw: ([keys], result) => reads(keys, result, true),
  set: ([key, value, ttl]) => [{ type: 'write', key, value, ttl }],
  setMany: ([entries]) =>
    (entries as Use[]).map(({ key, value, ttl }) => ({ type: 'write', key, value, ttl })),
  delete: deletes,
  deleteMany: deletes,
  // No use of the cache, though the Redis command behind it would read as one.
  has: () => [],
  hasMany: () => [],
};

export const keyv: Collector = {
  name: 'keyv',
  hooks: ['dist/index.cjs', 'dist/index.js', 'src/index.js'].map((file) => ({
    package: 'keyv',
    file,
    isModule: file === 'dist/index.js',
    apply: watchKeyv,
  })),
};

function watchKeyv(exports: { prototype?: Methods; default?: { prototype: Methods } }): void {
  const prototype = exports.prototype ?? exports.default?.prototype ?? {};
  for (const [name, read] of Object.entries(USES)) {
    if (name !== 'get' && !(name in prototype)) continue;
    patch(prototype, name, (method) => {
      return function (...args) {
        const scope = currentScope();
        const caller = scope && !scope.inCache && contain('A cache call', () => callerIn(scope));
        if (!caller) return method.apply(this, args);

        const startedAt = monotonic();
        const call = (): unknown =>
          runInScope({ ...scope, caller, inCache: true }, () => method.apply(this, args));
        const succeed = (result: unknown): void =>
          contain('A cache call', () =>
            add(scope, this as Keyv, read(args, result), caller, startedAt),
          );
        return caller.locateOnReturn(observeCall(call, { succeed, fail() {} }));
      };
    });
  }
}

function reads(keys: unknown, result: unknown, raw: boolean): Use[] {
  const values = Array.isArray(keys) ? ((result ?? []) as unknown[]) : [result];
  return [keys].flat().map((key, at) => {
    const found = values[at];
    if (found === undefined) return { type: 'miss', key };
    return { type: 'hit', key, value: raw ? (found as Use | null)?.value : found };
  });
}

function add(scope: Scope, store: Keyv, uses: Use[], caller: CallSite, startedAt: number): void {
  const { recording, parent } = scope;
  const duration = rounded((monotonic() - startedAt) / uses.length);
  for (const { type, key, value, ttl = type === 'write' ? store.ttl : undefined } of uses) {
    if (!countCacheUse(recording, type, duration)) continue;
    const label = labelOf(key);
    const copied = value === undefined ? null : snapshot(value, recording);
    const entry = {
      type,
      key: label,
      value: maskCached(label, copied, recording.secrets),
      expiration: typeof ttl === 'number' && ttl > 0 ? ttl / 1000 : null,
      time: recording.instant(startedAt),
      duration,
      connection: store.namespace ?? 'keyv',
      parent,
      origin: 0,
    };
    recording.add('cacheQueries', caller.sign(recording, entry));
  }
}
