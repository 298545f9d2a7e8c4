import { dirname, join, resolve } from 'node:path';
import type { Settings } from '../options.ts';
import { existsSync } from '../runtime/fs.ts';
import { workingFolder } from '../runtime/working-folder.ts';
import { EndingStore } from './ending-store.ts';
import { FileStore } from './file-store.ts';
import { MemoryStore } from './memory-store.ts';
import { RedisStore } from './redis-store.ts';
import { type Client, evaluatorFor, givenClient } from './redis/clients.ts';
import { ownClient } from './redis/own-client.ts';
import type { Store } from './store.ts';

const stores = new Map<string | object, Store>();

/** One store for each place in a process. It makes no file until the first save. */
export function openStore({ store, limits }: Pick<Settings, 'store' | 'limits'>): Store {
  const once = (place: string | object, create: () => Store): Store => {
    const opened = stores.get(place) ?? create();
    stores.set(place, opened);
    return opened;
  };
  const inRedis = (client: Client): Store => new EndingStore(new RedisStore(client, limits));

  if (store === 'memory') return once(store, () => new MemoryStore(limits));
  if (isRedisUrl(store)) return once(store, () => inRedis(ownClient(store)));
  if (store && evaluatorFor(store)) return once(store, () => inRedis(givenClient(store)));
  const path = folderOf(store);
  if (path) return once(path, () => new EndingStore(new FileStore(path, limits)));
  throw new TypeError(
    'Tickwork: the `store` option (or TICKWORK_STORE) must be a folder, "memory", ' +
      'a redis:// URL, or a client of `ioredis` or `redis`.',
  );
}

/** Undefined for a store that is not files. */
export function folderOf(store: Settings['store']): string | undefined {
  const isFiles = store === undefined || (store !== 'memory' && isFolder(store));
  return isFiles ? resolve(workingFolder(), store ?? defaultFolder()) : undefined;
}

export function isRedisUrl(store: unknown): store is string {
  return typeof store === 'string' && /^rediss?:\/\//i.test(store) && URL.canParse(store);
}

function isFolder(store: string | object): store is string {
  return typeof store === 'string' && store.trim() !== '' && !/^[a-z][\w+.-]+:\/\//i.test(store);
}

/** In the nearest package, so that a command run in a subfolder finds the server's profiles. */
export function defaultFolder(root: string = nearestPackage()): string {
  return join(root, 'node_modules', '.cache', 'tickwork');
}

/** The working folder, if it is in no package. */
export function nearestPackage(): string {
  for (let root = workingFolder(); ; root = dirname(root)) {
    if (existsSync(join(root, 'package.json'))) return root;
    if (dirname(root) === root) return workingFolder();
  }
}
