import { attributeEntries } from '../origins/attribution.ts';
import { causesAmong, causesOf, type ProfileCause, statementIn } from '../findings/causes.ts';
import { isAboutTime } from '../findings/kinds.ts';
import { flatCopy } from '../flat-copy.ts';
import { hash } from '../hash.ts';
import type { Dialect, Finding, Profile } from '../profile.ts';
import { statementOf } from '../sql/known-statements.ts';
import type { Steps } from '../steps.ts';
import { summarize, type Summary } from '../summary.ts';
import { roundTripsOf } from '../timeline/round-trips.ts';
import { readUrl } from '../http/url-shape.ts';
import { type Traits, traitsOf } from '../verdict/traits.ts';
import { type Trial, trialOf } from '../verdict/trial.ts';

/** The part of a profile that the overview needs. A thousand of them are cheap to keep. */
export interface Digest {
  summary: Summary;
  route: string;
  /** The route with its method and operation, such as `GET /books/:id`. */
  label: string;
  /** For a request, the test that made it, and the id of that run's profile. */
  test: { name: string; run: string } | undefined;
  hasGaps: boolean;
  roundTrips: number;
  trial: Trial;
  /** With the silenced ones, and without those about time if it was cold. */
  causes: DigestCause[];
  statements: StatementUse[];
}

export interface DigestCause extends Omit<Finding, 'entries'> {
  cause: string;
  traits: Traits;
  statements?: Pick<Finding, 'title' | 'file' | 'line'>[];
  /** Present when a comment silences it. */
  reason?: string;
}

/** The runs of one statement from one line. */
export interface StatementUse {
  shape: string;
  /** A hash of the whole shape, which `shape` may be the start of. */
  key: string;
  dialect: Dialect | undefined;
  connection: string;
  file: string | null;
  line: number | null;
  calls: number;
  totalMs: number;
}

const MAX_SHAPE = 2000;

/** The profile must have its findings. */
export function* digestInSteps(profile: Profile): Steps<Digest> {
  const summary = summarize(profile);
  const { testName, parent } = profile;
  const route = routeNameOf(summary);
  const trial = trialOf(profile);
  yield;
  const statements = yield* statementUses(profile);
  return {
    summary,
    route,
    label: labelOf({ ...summary, route }),
    test: testName && parent ? { name: testName, run: parent.id } : undefined,
    hasGaps: Boolean(profile.gaps?.length),
    roundTrips: roundTripsOf(profile),
    trial,
    causes: [...causesOf(profile), ...causesAmong(profile.silenced ?? [], profile)]
      .filter((found) => !(profile.cold && isAboutTime(found)))
      .map((found) => digestCause(found, profile)),
    statements,
  };
}

/** The pattern. Failing that, the path with `:id` for each id, or the name of a job or a test. */
export function routeNameOf({ route, type, name }: Summary): string {
  return route ?? (type === 'request' ? readUrl(name.split('?')[0] ?? '').shape : name);
}

export function labelOf(
  of: Pick<Summary, 'type' | 'method' | 'route' | 'operation' | 'package'>,
): string {
  const kind = of.method ?? (of.type === 'queue-job' ? 'job' : of.type);
  return [of.package && `[${of.package}]`, kind, of.route, of.operation].filter(Boolean).join(' ');
}

export function sum<Item>(items: readonly Item[], amountOf: (item: Item) => number): number {
  return items.reduce((total, item) => total + amountOf(item), 0);
}

/** A cold request's time says little, so it counts only where there is no other. */
export function warmOnes<Item>(items: Item[], digestOf: (item: Item) => Digest): Item[] {
  const warm = items.filter((item) => !digestOf(item).summary.cold);
  return warm.length > 0 ? warm : items;
}

function digestCause(found: ProfileCause, profile: Profile): DigestCause {
  const { entries: _, members, ...described } = found;
  const statements = members.map((one) => ({
    title: statementIn(one),
    file: one.file,
    line: one.line,
  }));
  return {
    ...described,
    ...(members.length > 1 && { statements }),
    traits: traitsOf(found, profile),
  };
}

function* statementUses(profile: Profile): Steps<StatementUse[]> {
  const origins = attributeEntries(profile, 'databaseQueries');
  const keys = new Map<string, string>();
  const uses = new Map<string, StatementUse>();
  for (const [
    index,
    { query, dialect, connection, duration },
  ] of profile.databaseQueries.entries()) {
    const { file = null, line = null } = origins[index] ?? {};
    const whole = statementOf(query, dialect).shape;
    const key = keys.get(whole) ?? hash(whole);
    keys.set(whole, key);
    const id = [key, connection, file, line].join('\n');
    let use = uses.get(id);
    if (!use) {
      const shape = flatCopy(whole.slice(0, MAX_SHAPE));
      uses.set(id, (use = { shape, key, dialect, connection, file, line, calls: 0, totalMs: 0 }));
    }
    use.calls++;
    use.totalMs += duration;
    yield;
  }
  return [...uses.values()];
}
