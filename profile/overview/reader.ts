import { needsFindings, parseFilter } from '../filters/filter.ts';
import { type Contents, parseInside } from '../filters/inside.ts';
import type { Profile } from '../profile.ts';
import { finish, type Steps } from '../steps.ts';
import type { Summary } from '../summary.ts';
import type { AuditFinding } from './audit.ts';
import { type Digest, digestInSteps } from './digest.ts';
import { type Overview, overviewOf } from './overview.ts';

export interface Profiles {
  /** Those before an id, or the newest. Oldest first. */
  page(limit: number, before?: string): Promise<Summary[]>;
  /** With its findings. */
  profile(id: string): Promise<Profile | null>;
  /** For a filter that looks inside, where that costs less than `profile`. */
  contents?(id: string): Promise<Contents | null>;
  /** The findings of the audits so far. */
  audited?(): Promise<AuditFinding[]>;
  /** Runs long work so that it shares its thread. Without this, it runs at once. */
  run?<Result>(steps: Steps<Result>): Promise<Result>;
}

/** `evidence` did not match the filter, but bears on what is fixed. */
interface Selection {
  digests: Digest[];
  evidence: Digest[];
  isCut: boolean;
}

const PAGE = 500;
const MAX_KEPT = 5000;
/** Whether a fix is proven depends on a profile's age too, for its first seconds. */
const SETTLING = { stepSeconds: 5, steps: 3 };

/** Reads overviews of one store. It keeps the digests, so a later one costs only the new profiles. */
export class OverviewReader {
  readonly #profiles: Profiles;
  #digests = new Map<string, Digest>();
  /** Which saves match the last filter that looked inside them. */
  #searched = { filter: '', results: new Map<string, boolean>() };
  #lastRead: Promise<unknown> = Promise.resolve();

  constructor(profiles: Profiles) {
    this.#profiles = profiles;
  }

  async read(filter: string, limit: number): Promise<Overview> {
    const { digests, evidence, isCut } = await this.digests(filter, limit);
    return overviewOf(digests, isCut, evidence, await this.#profiles.audited?.());
  }

  /** Reads take turns, so that one finds the digests of the one before it. */
  digests(filter: string, limit: number): Promise<Selection> {
    const selection = this.#lastRead.then(() => this.#select(filter, limit));
    this.#lastRead = selection.catch(() => {});
    return selection;
  }

  async #select(filter: string, limit: number): Promise<Selection> {
    const matches = parseFilter(filter);
    const hasInside = this.#insideTest(filter);
    const { wanted, others } = await this.#newest(
      limit,
      (summary) => (needsFindings(filter) || matches(summary)) && hasInside(summary),
    );
    const listed = new Set(wanted.slice(0, limit));
    const [digests, evidence]: [Digest[], Digest[]] = [[], []];
    // Oldest first, since a profile's findings depend on those just before it.
    for (const summary of [...listed, ...others].reverse().sort((a, b) => a.time - b.time)) {
      const digest = await this.#digest(summary);
      if (digest)
        (listed.has(summary) && matches(digest.summary) ? digests : evidence).push(digest);
    }
    for (const oldest of this.#digests.keys()) {
      if (this.#digests.size > MAX_KEPT) this.#digests.delete(oldest);
    }
    return { digests, evidence, isCut: wanted.length > limit };
  }

  /**
   * `wanted` has one more than `limit`, if there is one. `others` did not match, but bear on what is
   * fixed: those that an overview with no filter would cover, and older ones of the wanted routes.
   */
  async #newest(
    limit: number,
    matches: (summary: Summary) => boolean | Promise<boolean>,
  ): Promise<Record<'wanted' | 'others', Summary[]>> {
    const seen: Summary[] = [];
    const wanted: Summary[] = [];
    for (let before: string | undefined; wanted.length <= limit;) {
      const page = await this.#profiles.page(PAGE, before);
      if (!page[0]) break;
      before = page[0].id;
      for (const summary of page.toReversed()) {
        if (summary.pending || wanted.length > limit) continue;
        seen.push(summary);
        if (await matches(summary)) wanted.push(summary);
      }
    }
    if (wanted.length === 0) return { wanted, others: [] };
    const routeOf = ({ route, name }: Summary): string => route ?? name.split('?')[0] ?? '';
    const routes = new Set(wanted.map(routeOf));
    const matching = new Set(wanted);
    const isOther = (summary: Summary): boolean => !matching.has(summary);
    const older = seen
      .slice(limit)
      .filter((summary) => isOther(summary) && routes.has(routeOf(summary)));
    return { wanted, others: [...seen.slice(0, limit).filter(isOther), ...older.slice(0, limit)] };
  }

  #insideTest(filter: string): (summary: Summary) => boolean | Promise<boolean> {
    const inside = parseInside(filter);
    if (!inside) return () => true;
    const known = this.#searched.filter === filter ? this.#searched.results : undefined;
    const { results } = (this.#searched = { filter, results: new Map<string, boolean>() });
    const profiles = this.#profiles;
    const isMatch = async (id: string): Promise<boolean> => {
      const contents = await (profiles.contents?.(id) ?? profiles.profile(id)).catch(() => null);
      return Boolean(contents && (await (profiles.run ?? finish)(inside(contents))));
    };
    return async ({ id, savedAt }) => {
      const key = `${id} ${savedAt}`;
      const result = known?.get(key) ?? (await isMatch(id));
      results.set(key, result);
      return result;
    };
  }

  async #digest(summary: Summary): Promise<Digest | undefined> {
    const { id, time, duration, savedAt } = summary;
    const age = Date.now() / 1000 - time - duration / 1000;
    const step = Math.min(Math.floor(age / SETTLING.stepSeconds), SETTLING.steps);
    const key = [id, savedAt, step].join();
    const known = this.#digests.get(key);
    if (known) return known;
    // One profile that cannot be read must not cost the overview all the others.
    const profile = await this.#profiles.profile(id).catch(() => null);
    if (!profile) return undefined;
    const digest = await (this.#profiles.run ?? finish)(digestInSteps(profile));
    this.#digests.set(key, digest);
    return digest;
  }
}
