import type { Chain } from '../origins/chains.ts';
import { type Interval, intervalOf } from '../timeline/intervals.ts';
import type { Finding, Profile } from '../profile.ts';
import type { FactsOf } from '../origins/source-facts.ts';
import { findTransactions } from '../sql/transactions.ts';
import { mayBeWaste } from './evidence.ts';
import { type Evidence, isRealShare } from './rule.ts';

/** A query, a Redis command or an outgoing call. */
interface Step {
  list: 'databaseQueries' | 'redisCommands' | 'httpRequests';
  index: number;
  interval: Interval;
  chain: Chain;
  isRead: boolean;
}

/** A step, with the depth in its chain of the function that awaits it. */
type Awaited = [step: Step, depth: number];

const REDIS_READ =
  /^(?:M?GET|GETRANGE|EXISTS|TYPE|P?TTL|STRLEN|H(?:M?GET|GETALL|KEYS|VALS|LEN|EXISTS)|L(?:RANGE|LEN|INDEX)|S(?:MEMBERS|M?ISMEMBER|CARD|INTER|UNION|DIFF)|Z(?:REV)?(?:RANGE(?:BY\w+)?|RANK)|Z(?:CARD|COUNT|M?SCORE)|X(?:REV)?RANGE|JSON\.M?GET)$/;
const SQL_EFFECT = /\bfor (?:update|share|no key|key)\b|_lock|advisory|nextval|setval|notify/;
/** Instants are rounded, so one step may seem to begin just before the last has ended. */
const ROUNDING_MS = 0.01;

export function serialAwaits(evidence: Evidence): Finding[] {
  const { profile, factsOf } = evidence;
  const steps = stepsOf(evidence);
  if (!isRealShare(savingOf(steps.filter(({ isRead }) => isRead)), profile)) return [];

  const findings = new Map<string, Finding>();
  for (let at = 0; at < steps.length; at++) {
    const row = longestRow(steps, at, factsOf);
    const members = row.map(([step]) => step);
    const [[step, depth] = []] = row;
    const frame = step?.chain[depth ?? 0];
    if (!frame || !isRealShare(savingOf(members), profile)) continue;
    at += row.length - 1;
    findings.set(`${frame.file}:${frame.line}`, {
      kind: 'serial-awaits',
      severity: 'info',
      title: `Independent reads in turn: ${row.length} awaits could run together`,
      advice:
        'None of them uses the result of another. Start them at once: `const [a, b] = await Promise.all([readA(), readB()])`.',
      file: frame.file,
      line: frame.line,
      count: row.length,
      wastedMs: savingOf(members),
      entries: members.map(({ list, index }) => ({ list, index })),
    });
  }
  return [...findings.values()];
}

/** Together they would take as long as the longest. */
function savingOf(steps: Step[]): number {
  const durations = steps.map(({ interval: [start, end] }) => end - start);
  return durations.reduce((a, b) => a + b, 0) - durations.reduce((a, b) => Math.max(a, b), 0);
}

/** The steps from `start` on that one function awaits in turn. */
function longestRow(steps: Step[], start: number, factsOf: FactsOf): Awaited[] {
  const first = steps[start];
  const rows = (first?.isRead ? first.chain : []).map((_, depth) => {
    const row: [Awaited, ...Awaited[]] = [[first as Step, depth]];
    for (let next = steps[start + 1]; next?.isRead; next = steps[start + row.length]) {
      const step = next;
      const found = step.chain.findIndex((frame) => continues(row, frame, factsOf));
      if (found < 0) break;
      row.push([step, found]);
    }
    return row;
  });
  return rows.reduce<Awaited[]>(
    (longest, row) => (row.length > longest.length ? row : longest),
    [],
  );
}

/** Whether `frame` is the next await of the row's block, and needs nothing that the row gave. */
function continues(row: [Awaited, ...Awaited[]], frame: Chain[number], factsOf: FactsOf): boolean {
  const last = row.at(-1) ?? row[0];
  const [{ chain }, depth] = last;
  const [before, next] = [factsOf(chain[depth])?.await, factsOf(frame)?.await];
  if (!before || !next || frame.file !== chain[depth]?.file || next.block !== before.block) {
    return false;
  }
  // A function whose result is dropped is awaited for its effect, or because it may throw.
  if (next.turn !== before.turn + 1 || (before.isDropped && depth > 0)) return false;
  return next.freeFrom <= next.turn - row.length && !mayBeGuard(last, factsOf);
}

/** A helper such as `requireUser` tests its result out of the caller's sight. */
function mayBeGuard([step, depth]: Awaited, factsOf: FactsOf): boolean {
  // A helper around `fetch` throws on any bad status, which `Promise.all` passes on just the same.
  if (step.list === 'httpRequests') return false;
  return step.chain.slice(0, depth).some((frame) => {
    const facts = factsOf(frame);
    return !facts || facts.throws;
  });
}

/** In the order of their starts. One that overlaps another, or is in a transaction, is no read. */
function stepsOf({ profile, queries, commands, calls, explained }: Evidence): Step[] {
  const steps: Step[] = [];
  const add = (
    list: Step['list'],
    run: Evidence['queries' | 'commands' | 'calls'][0],
    isRead: boolean,
  ): void => {
    const { index, chain, entry } = run;
    isRead &&= mayBeWaste(run) && !explained.has(run);
    steps.push({ list, index, chain, interval: intervalOf(entry), isRead });
  };
  for (const run of queries) {
    const { kind, changes, shape } = run.statement;
    const hasEffect = changes.length > 0 || SQL_EFFECT.test(shape);
    // SQLite runs one statement at a time.
    add('databaseQueries', run, kind === 'read' && !hasEffect && run.entry.dialect !== 'sqlite');
  }
  for (const run of commands) add('redisCommands', run, REDIS_READ.test(run.entry.command));
  for (const run of calls) add('httpRequests', run, run.entry.request.method === 'GET');
  steps.sort((a, b) => a.interval[0] - b.interval[0]);

  const transactions = transactionIntervals(profile);
  let busyUntil = -Infinity;
  for (const [at, step] of steps.entries()) {
    const [start, end] = step.interval;
    const nextStart = steps[at + 1]?.interval[0] ?? Infinity;
    const overlaps = start < busyUntil - ROUNDING_MS || nextStart < end - ROUNDING_MS;
    if (overlaps || transactions.some(([from, to]) => start >= from && start <= to))
      step.isRead = false;
    busyUntil = Math.max(busyUntil, end);
  }
  return steps;
}

function transactionIntervals({ databaseQueries }: Profile): Interval[] {
  return findTransactions(databaseQueries).map(({ indexes, outcome }) => {
    const startOf = (index = -1): number => (databaseQueries[index]?.time ?? 0) * 1000;
    return [startOf(indexes[0]), outcome === 'open' ? Infinity : startOf(indexes.at(-1))];
  });
}
