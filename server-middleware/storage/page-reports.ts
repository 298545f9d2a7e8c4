/** Adds what a browser has measured to a page's stored profile. */
import type { PackedProfile, ProfileFields } from '../../profile/packed.ts';
import { summarize } from '../../profile/summary.ts';
import { realDate } from '../runtime/time.ts';
import { RecentlyUsed } from './recently-used.ts';
import { routeTableOf } from './route-tables.ts';
import type { Store } from './store.ts';

export type StoredPageReport = Pick<PackedProfile, 'clientMetrics' | 'webVitals' | 'pageReports'>;

const RECENT = 200;

export class PageReports {
  readonly #store: Store;
  /** By id. Work after the response saves its recording again, which must not undo a report. */
  readonly #recent = new RecentlyUsed<string, StoredPageReport>(RECENT);

  constructor(store: Store) {
    this.#store = store;
  }

  /** Saves a profile again with the report in it. Any process may have recorded it. */
  async add(id: string, report: StoredPageReport): Promise<void> {
    this.#recent.set(id, report);
    const stored = await this.#store.get(id);
    // A running one gets the report with its next save.
    if (!stored || stored.pending) return;
    const routes = routeTableOf(JSON.stringify(stored.routes));
    const profile = { ...stored, ...report, savedAt: realDate.now() / 1000 };
    const table = routes && { routes: undefined, routeTable: routes.digest };
    const json = JSON.stringify({ ...profile, ...table });
    this.#store.save([{ summary: summarize(profile), json, routes }]);
  }

  copyInto(profile: ProfileFields): void {
    if (profile.pageKey) Object.assign(profile, this.#recent.get(profile.id));
  }
}
