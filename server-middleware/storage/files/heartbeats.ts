/** A process's heartbeat is the time stamp of an empty file. Readers of segments skip dot names. */
import { join } from 'node:path';
import { fsPromises, removeFileSync } from '../../runtime/fs.ts';
import { realDate } from '../../runtime/time.ts';
import { HEARTBEAT_LIFE_MS } from '../records.ts';

const FOLDER = '.heartbeats';

export async function writeHeartbeat(store: string, key: string): Promise<void> {
  const folder = join(store, FOLDER);
  await fsPromises.mkdir(folder, { recursive: true, mode: 0o700 });
  await fsPromises.writeFile(join(folder, key), '', { mode: 0o600 });
  for (const [other, isFresh] of await heartbeatsIn(folder)) {
    if (!isFresh) removeFileSync(join(folder, other));
  }
}

export async function freshHeartbeats(store: string): Promise<string[]> {
  const all = await heartbeatsIn(join(store, FOLDER));
  return all.filter(([, isFresh]) => isFresh).map(([key]) => key);
}

async function heartbeatsIn(folder: string): Promise<[key: string, isFresh: boolean][]> {
  const names = await fsPromises.readdir(folder).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return [];
    throw error;
  });
  const keys = names.filter((name) => /^[\da-f]+-\d+-\w+$/.test(name));
  return Promise.all(
    keys.map(async (key) => {
      const { mtimeMs } = await fsPromises.stat(join(folder, key));
      return [key, realDate.now() - mtimeMs <= HEARTBEAT_LIFE_MS];
    }),
  );
}
