import type { PackedProfile } from '../../profile/packed.ts';
import type { Summary } from '../../profile/summary.ts';
import type { Store } from './store.ts';

/** A store as its readers see it. */
export class History {
  readonly store: Store;

  constructor(store: Store) {
    this.store = store;
  }

  profile(id: string): Promise<PackedProfile | null> {
    return this.store.get(id);
  }

  async withFindings(summary: Summary): Promise<Summary> {
    return summary;
  }
}
