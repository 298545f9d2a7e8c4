/**
 * Bun loads modules in native code, and has no hook for that. But its `require.cache` lists the ES
 * modules too, and it lets `require` be replaced.
 */
import { beforeRecordings } from '../recording/lifecycle.ts';
import { patch } from '../runtime/patch.ts';
import { monotonic } from '../runtime/time.ts';
import { hookFor } from './registry.ts';

interface Requiring {
  require(this: unknown, ...args: unknown[]): unknown;
}

/** Nothing tells of an `import()`, so the cache is read again before a recording, but no oftener. */
const REREAD_MS = 1000;

const seen = new Set<string>();
let isWatching = false;

export function findOnBun(cache: NodeJS.Require['cache']): void {
  const read = (): void => {
    for (const path of Object.keys(cache)) {
      if (seen.has(path)) continue;
      const apply = hookFor(path);
      const module = apply && cache[path];
      if (apply && !module?.loaded) continue;
      seen.add(path);
      apply?.(module?.exports);
    }
  };
  seen.clear();
  read();
  if (isWatching) return;
  isWatching = true;

  let readAt = -Infinity;
  beforeRecordings((type) => {
    if (monotonic() - readAt < REREAD_MS) return;
    // A script's recording begins before the script has loaded anything.
    if (type !== 'command') readAt = monotonic();
    read();
  });

  const required = new WeakSet<object>();
  let depth = 0;
  const { prototype } = process.getBuiltinModule('node:module') as object as {
    prototype: Requiring;
  };
  patch(prototype, 'require', (require) => {
    return function (...args) {
      depth++;
      try {
        const exports = require.apply(this, args);
        if (depth === 1 && Object(exports) === exports && !required.has(exports as object)) {
          required.add(exports as object);
          read();
        }
        return exports;
      } finally {
        depth--;
      }
    };
  });
}
