import type { SearchPage } from '../../profile/api.ts';
import { search, type SearchBounds, type Searched } from '../../profile/filters/search.ts';
import { prepareQueryRuns } from '../../profile/findings/evidence.ts';
import { type Footprint, footprintOf } from '../../profile/findings/footprint.ts';
import { examineInSteps, RECENT } from '../../profile/findings/index.ts';
import type { Findings } from '../../profile/findings/silenced.ts';
import { readAuditText } from '../../profile/overview/audit.ts';
import { OverviewReader } from '../../profile/overview/reader.ts';
import { type PackedProfile, unpack } from '../../profile/packed.ts';
import type { Profile } from '../../profile/profile.ts';
import type { Steps } from '../../profile/steps.ts';
import { summarize, type Summary } from '../../profile/summary.ts';
import { reportFault } from '../runtime/notices.ts';
import { skipBlockReportForTurn } from '../runtime/own-work.ts';
import { giveWay, inTurns } from '../runtime/turns.ts';
import { findOriginal, findParent } from './job-parent.ts';
import { RecentlyUsed } from './recently-used.ts';
import type { Store } from './store.ts';

/** Gives a profile that this process is still recording, of which the store has an older state. */
export type Running = (id: string) => Promise<PackedProfile | null>;

/** A store as its readers see it: with findings, which are worked out here and never saved. */
export class History {
  readonly store: Store;
  readonly overview: OverviewReader = new OverviewReader({
    page: (limit, before) => this.#page(limit, before),
    profile: (id) => this.#read(id).then((read) => read?.unpacked ?? null),
    contents: (id) => this.stored(id),
    audited: async () => readAuditText(await this.store.readAudit()),
    run: inTurns,
  });
  /** Work after the response adds queries under the same id, so each has the count that it saw. */
  readonly #footprints = new RecentlyUsed<string, { footprint: Footprint; queries: number }>(
    2 * RECENT,
  );
  /** A profile is usually opened just after its row was listed. */
  readonly #findings = new RecentlyUsed<string, Findings>(RECENT);
  readonly #running: Running | undefined;

  constructor(store: Store, running?: Running) {
    this.store = store;
    this.#running = running;
  }

  search(filter: string, bounds: SearchBounds): Promise<SearchPage> {
    const profiles: Searched = {
      page: (limit, before) => this.#page(limit, before),
      contents: (id) => this.stored(id),
      withFindings: (summary) => this.withFindings(summary),
      run: inTurns,
    };
    return search(profiles, filter, bounds);
  }

  /** Gives a profile without working out its findings. */
  async stored(id: string): Promise<PackedProfile | null> {
    await giveWay();
    const packed = (await this.#running?.(id)) ?? (await this.store.get(id));
    // The store may have answered in a later turn.
    skipBlockReportForTurn();
    return packed;
  }

  async profile(id: string): Promise<PackedProfile | null> {
    const found = await this.#read(id);
    const original = found ? undefined : await findOriginal(this.store, id);
    return (original ? await this.#read(original) : found)?.packed ?? null;
  }

  /** One profile that cannot be read must not cost a list its other rows. */
  async withFindings(summary: Summary): Promise<Summary> {
    if (isUnfinished(summary)) return summary;
    const profile = await this.profile(summary.id).catch(() => null);
    return profile ? summarize(profile) : summary;
  }

  async #page(limit: number, before: string | undefined): Promise<Summary[]> {
    await giveWay();
    return this.store.list({ limit, before });
  }

  /** Gives both forms of the profile, each with its findings. */
  async #read(id: string): Promise<{ packed: PackedProfile; unpacked: Profile } | null> {
    const packed = await this.stored(id);
    if (!packed) return null;
    if (packed.jobQueue) packed.parent ??= await findParent(this.store, id);
    const recent = packed.databaseQueries.length > 0 ? await this.#recentBefore(id) : [];
    const unpacked = await inTurns(unpackInSteps(packed));
    let added: Pick<Profile, 'findings' | 'silenced' | 'faults'>;
    try {
      const { findings, silenced } = await this.#findingsOf(unpacked, recent);
      added = { findings, ...(silenced.length > 0 && { silenced }) };
      // Profiles are mostly read in order, so the next one will ask for this.
      if (!isUnfinished(packed)) this.#keepFootprint(unpacked);
    } catch (error) {
      const fault = reportFault('Findings could not be worked out', error);
      added = { findings: [], faults: [...(packed.faults ?? []), fault] };
    }
    await giveWay();
    return { packed: { ...packed, ...added }, unpacked: Object.assign(unpacked, added) };
  }

  async #findingsOf(profile: Profile, recent: Footprint[]): Promise<Findings> {
    // A running profile is read from its recording, which changes between two saves.
    const key =
      profile.pending || !profile.savedAt ? undefined : `${profile.id} ${profile.savedAt}`;
    const known = key && this.#findings.get(key);
    if (known) return known;
    // A transaction that the end of the process cut short was not left open by the code.
    const judged = profile.processEnded ? { ...profile, pending: true } : profile;
    const findings = await inTurns(examineInSteps(judged, recent));
    return key ? this.#findings.set(key, findings) : findings;
  }

  async #recentBefore(id: string): Promise<Footprint[]> {
    const footprints: Footprint[] = [];
    for (const summary of await this.store.list({ before: id, limit: RECENT })) {
      if (summary.queries === 0 || isUnfinished(summary)) continue;
      const known = this.#footprints.get(summary.id);
      const footprint =
        known?.queries === summary.queries
          ? known.footprint
          : await this.#readFootprint(summary.id).catch(() => undefined);
      if (footprint) footprints.push(footprint);
    }
    return footprints;
  }

  async #readFootprint(id: string): Promise<Footprint | undefined> {
    const packed = await this.stored(id);
    return packed ? this.#keepFootprint(await inTurns(unpackInSteps(packed))) : undefined;
  }

  #keepFootprint(profile: Profile): Footprint {
    const footprint = footprintOf(profile);
    this.#footprints.set(profile.id, { footprint, queries: profile.databaseQueriesCount });
    return footprint;
  }
}

/** Analysing the statements is most of the work of reading a profile. */
function* unpackInSteps(packed: PackedProfile): Steps<Profile> {
  const profile = unpack(packed);
  yield* prepareQueryRuns(profile);
  return profile;
}

/** Its last save was made while it ran, so a store would wait for a later one before it answers. */
function isUnfinished({ pending, processKey }: Summary | PackedProfile): boolean {
  return Boolean(pending || processKey);
}
