import type { Chain } from '../chains.ts';
import { type Interval, intervalOf } from '../intervals.ts';
import type { Finding, Profile } from '../profile.ts';
import { findTransactions } from '../sql/transactions.ts';
import { areIndependent, type ParsedFile, parseFile, throwsAfter } from './await-syntax.ts';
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
type Parse = (file: string) => ParsedFile | undefined;

const REDIS_READ =
  /^(?:M?GET|GETRANGE|EXISTS|TYPE|P?TTL|STRLEN|H(?:M?GET|GETALL|KEYS|VALS|LEN|EXISTS)|L(?:RANGE|LEN|INDEX)|S(?:MEMBERS|M?ISMEMBER|CARD|INTER|UNION|DIFF)|Z(?:REV)?(?:RANGE(?:BY\w+)?|RANK)|Z(?:CARD|COUNT|M?SCORE)|X(?:REV)?RANGE|JSON\.M?GET)$/;
const SQL_EFFECT = /\bfor (?:update|share|no key|key)\b|_lock|advisory|nextval|setval|notify/;
/** Instants are rounded, so one step may seem to begin just before the last has ended. */
const ROUNDING_MS = 0.01;

export function serialAwaits(evidence: Evidence): Finding[] {
  const { profile, readSource } = evidence;
  const steps = stepsOf(evidence);
  if (!isRealShare(savingOf(steps.filter(({ isRead }) => isRead)), profile)) return [];
  const files = new Map<string, ParsedFile | undefined>();
  const parse: Parse = (file) => {
    if (!files.has(file)) {
      const source = readSource(file);
      files.set(file, source === null ? undefined : parseFile(source));
    }
    return files.get(file);
  };

  const findings = new Map<string, Finding>();
  for (let at = 0; at < steps.length; at++) {
    const row = longestRow(steps, at, parse);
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
function longestRow(steps: Step[], start: number, parse: Parse): Awaited[] {
  const first = steps[start];
  const rows = (first?.isRead ? first.chain : []).map((_, depth) => {
    const row: Awaited[] = [[first as Step, depth]];
    for (let next = steps[start + 1]; next?.isRead; next = steps[start + row.length]) {
      const step = next;
      const found = step.chain.findIndex((_frame, at) => isRow([...row, [step, at]], parse));
      if (found < 0) break;
      row.push([step, found]);
    }
    return row;
  });
  return rows.reduce((longest, row) => (row.length > longest.length ? row : longest), []);
}

function isRow(row: Awaited[], parse: Parse): boolean {
  const frames = row.flatMap(([{ chain }, depth]) => chain[depth] ?? []);
  const [before, last] = frames.slice(-2);
  if (!before || last?.file !== before.file || last.line < before.line) return false;
  if (last.line === before.line && last.column === before.column) return false;
  const file = parse(last.file);
  const calls = frames.map((frame, at) => ({ ...frame, isIndirect: row[at]?.[1] !== 0 }));
  return !!file && areIndependent(file, calls) && !mayBeGuard(row.at(-2), parse);
}

/** A helper such as `requireUser` tests its result out of the caller's sight. */
function mayBeGuard([step, depth]: Awaited | [] = [], parse: Parse): boolean {
  // A helper around `fetch` throws on any bad status, which `Promise.all` passes on just the same.
  if (!step || step.list === 'httpRequests') return false;
  return step.chain.slice(0, depth).some((frame) => {
    const file = parse(frame.file);
    return !file || throwsAfter(file, frame);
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
