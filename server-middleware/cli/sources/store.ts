import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { readAuditText } from '../../../profile/overview/audit.ts';
import { unpack } from '../../../profile/packed.ts';
import { DEFAULT_LIMITS } from '../../options.ts';
import { History } from '../../storage/history.ts';
import { defaultFolder, isRedisUrl, openStore } from '../../storage/open-store.ts';
import { DAY_MS } from '../../storage/records.ts';
import type { Source } from './source.ts';

export function storeSource(place: string | undefined): Source {
  if (place === 'memory') {
    throw new Error('A memory store is inside the server. Give its address with --url.');
  }
  // How long profiles are kept is the server's choice, which is not known here.
  const store = openStore({ store: place, limits: { ...DEFAULT_LIMITS, storeDays: Infinity } });
  const history = new History(store);

  return {
    name: nameOf(place),
    page: (limit, before) => store.list({ before, limit }),
    withFindings: (summary) => history.withFindings(summary),
    contents: (id) => history.stored(id),
    audited: async () => readAuditText(await store.readAudit()),
    clear: () => store.clear(),
    async profile(id) {
      const packed = await history.profile(id);
      return packed && unpack(packed);
    },
    async follow(after, listener) {
      store.watch(listener);
      for (const summary of await store.list({ after, limit: 1000 })) listener(summary);
      // A store's own timers do not keep the process alive.
      for (;;) await sleep(DAY_MS);
    },
  };
}

function nameOf(place: string | undefined): string {
  if (isRedisUrl(place)) return `Redis at ${new URL(place).host}`;
  const folder = resolve(place ?? defaultFolder());
  return existsSync(folder) ? folder : `${folder}, which does not exist`;
}
