import { type Footprint, footprintOf } from '../../profile/findings/footprint.ts';
import { findFindings, RECENT } from '../../profile/findings/index.ts';
import { OverviewReader } from '../../profile/overview/reader.ts';
import { type PackedProfile, unpack } from '../../profile/packed.ts';
import type { Finding } from '../../profile/profile.ts';
import { summarize, type Summary } from '../../profile/summary.ts';
import { reportFault } from '../runtime/notices.ts';
import { skipBlockReportForTurn } from '../runtime/own-work.ts';
import { realTimers } from '../runtime/time.ts';
import { findParent } from './job-parent.ts';
import { RecentlyUsed } from './recently-used.ts';
import { sourceReader } from './sources.ts';
import type { Store } from './store.ts';

const MAX_TURN_MS = 10;

/** Gives a profile that this process is still recording, of which the store has an older state. */
export type Running = (id: string) => PackedProfile | null;

/** A store as its readers see it: with findings, which are worked out here and never saved. */
export class History {
  readonly store: Store;
  readonly overview: OverviewReader = new OverviewReader({
    page: (limit, before) => giveWay().then(() => this.store.list({ limit, before })),
    profile: (id) => this.profile(id).then((packed) => packed && unpack(packed)),
  });
  readonly #footprints = new RecentlyUsed<string, Footprint>(2 * RECENT);
  /** A profile is usually opened just after its row was listed. */
  readonly #findings = new RecentlyUsed<string, Finding[]>(RECENT);
  readonly #running: Running | undefined;

  constructor(store: Store, running?: Running) {
    this.store = store;
    this.#running = running;
  }

  /** With no findings. */
  async stored(id: string): Promise<PackedProfile | null> {
    await giveWay();
    const packed = this.#running?.(id) ?? (await this.store.get(id));
    // The store may have answered in a later turn.
    skipBlockReportForTurn();
    return packed;
  }

  async profile(id: string): Promise<PackedProfile | null> {
    const packed = await this.stored(id);
    if (!packed) return null;
    if (packed.jobQueue) packed.parent ??= await findParent(this.store, id);
    const recent = packed.databaseQueries.length > 0 ? await this.#recentBefore(id) : [];
    try {
      return { ...packed, findings: this.#findingsOf(packed, recent) };
    } catch (error) {
      const fault = reportFault('Findings could not be worked out', error);
      return { ...packed, findings: [], faults: [...(packed.faults ?? []), fault] };
    }
  }

  /** One profile that cannot be read must not cost a list its other rows. */
  async withFindings(summary: Summary): Promise<Summary> {
    if (isUnfinished(summary)) return summary;
    const profile = await this.profile(summary.id).catch(() => null);
    return profile ? summarize(profile) : summary;
  }

  #findingsOf(packed: PackedProfile, recent: Footprint[]): Finding[] {
    const key = progressOf(packed);
    const known = this.#findings.get(key);
    // A transaction that the end of the process cut short was not left open by the code.
    const judged = packed.processEnded ? { ...packed, pending: true } : packed;
    return (
      known ?? this.#findings.set(key, findFindings(unpack(judged), recent, sourceReader(packed)))
    );
  }

  async #recentBefore(id: string): Promise<Footprint[]> {
    const footprints: Footprint[] = [];
    for (const summary of await this.store.list({ before: id, limit: RECENT })) {
      if (summary.queries === 0 || isUnfinished(summary)) continue;
      const footprint = await this.#footprint(summary).catch(() => undefined);
      if (footprint) footprints.push(footprint);
    }
    return footprints;
  }

  async #footprint({ id, queries }: Summary): Promise<Footprint | undefined> {
    // Work after the response adds queries under the same id.
    const key = `${id} ${queries}`;
    const known = this.#footprints.get(key);
    if (known) return known;
    const packed = await this.stored(id);
    return packed ? this.#footprints.set(key, footprintOf(unpack(packed))) : undefined;
  }
}

/** Readers share the app's thread, so between profiles they give way to it. */
async function giveWay(): Promise<void> {
  if (skipBlockReportForTurn() <= MAX_TURN_MS) return;
  await new Promise((resolve) => realTimers.setImmediate(resolve));
  skipBlockReportForTurn();
}

/** Its last save was made while it ran, so a store would wait for a later one before it answers. */
function isUnfinished({ pending, processKey }: Summary): boolean {
  return Boolean(pending || processKey);
}

/** Differs between two saves of a profile whenever their findings can. */
function progressOf(profile: PackedProfile): string {
  const { id, pending, responseDuration, databaseQueries, redisCommands } = profile;
  const { httpRequests = [], eventLoopBlocks = [], heldConnections = [], timelineData } = profile;
  const lists = [databaseQueries, redisCommands, httpRequests];
  const running = lists.flat().filter((entry) => entry.pending);
  const counts = [...lists, running, eventLoopBlocks, heldConnections, timelineData];
  return [
    id,
    pending,
    responseDuration,
    profile.databaseQueriesCount,
    ...counts.map(({ length }) => length),
  ].join();
}
