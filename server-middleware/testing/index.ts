import { AssertionError } from 'node:assert';
import { groupByCause } from '../../profile/findings/causes.ts';
import { findFindings, KINDS } from '../../profile/findings/index.ts';
import type { FindingKind } from '../../profile/profile.ts';
import { counted } from '../../profile/words.ts';
import { loader } from '../loader.ts';
import { describeFindings, describeQueries } from './failure.ts';
import { observe } from './observe.ts';

// Drivers are hooked now, so that a spy which a test adds later calls through to Tickwork.
loader.core().hookDrivers();

/** These depend on how busy the machine is, so they would make a test flaky. */
const TIMING: FindingKind[] = ['pool-wait', 'event-loop-block'];

/** The kinds that are checked unasked. No kind is ever added, since that would fail passing tests. */
const CHECKED: FindingKind[] = [
  'n-plus-one',
  'duplicate-query',
  'slow-query',
  'cache-candidate',
  'serial-redis',
  'pool-wait',
  'event-loop-block',
  'failed-query',
  'redis-error',
  'open-transaction',
];

interface FindingOptions {
  /** Kinds that do not fail the test. Default `['pool-wait', 'event-loop-block']`. */
  ignore?: readonly FindingKind[];
  /** More kinds to check, such as `['sync-call']`, or `'all'`. */
  include?: readonly FindingKind[] | 'all';
}

/**
 * Runs `work` and gives its result. Fails when it ran more than `max` SQL statements, those of the
 * requests that it made to the app included.
 *
 * @example
 * const response = await assertMaxQueries(3, () => fetch(`${app}/books`));
 */
export async function assertMaxQueries<T>(max: number, work: () => T): Promise<Awaited<T>> {
  if (!Number.isInteger(max) || max < 0) {
    throw new TypeError('Tickwork: assertMaxQueries takes a whole number, then a function.');
  }
  const { result, profiles } = await observe(work);
  const count = profiles.reduce((sum, profile) => sum + profile.databaseQueriesCount, 0);
  if (count <= max) return result;
  const message = `Expected at most ${counted(max, 'query', 'queries')}, but ${count} ran.`;
  throw new AssertionError({ message: message + describeQueries(profiles) });
}

/**
 * Runs `work` and gives its result. Fails when Tickwork has a finding about it, or about a request
 * that it made to the app.
 *
 * @example
 * await assertNoFindings(() => loadCatalogue());
 */
export async function assertNoFindings<T>(
  work: () => T,
  { ignore = TIMING, include = [] }: FindingOptions = {},
): Promise<Awaited<T>> {
  if (
    include !== 'all' &&
    !(Array.isArray(include) && include.every((kind) => KINDS.includes(kind)))
  ) {
    throw new TypeError(`Tickwork: \`include\` takes 'all', or an array of: ${KINDS.join(', ')}.`);
  }
  const kinds = include === 'all' ? KINDS : [...CHECKED, ...include];
  const { result, profiles } = await observe(work);
  const checked = profiles.map((profile, at) => {
    const findings = findFindings(profile, profiles.slice(0, at), kinds);
    return { ...profile, findings: findings.filter(({ kind }) => !ignore.includes(kind)) };
  });
  const count = checked.reduce((sum, { findings }) => sum + groupByCause(findings).length, 0);
  if (count === 0) return result;
  const message = `Expected no findings, but got ${count}.`;
  throw new AssertionError({ message: message + describeFindings(checked) });
}
