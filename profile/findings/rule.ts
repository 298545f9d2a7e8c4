import { type Interval, intervalOf, unionLength } from '../timeline/intervals.ts';
import type { Finding, Profile, Timed } from '../profile.ts';
import type { FactsOf } from '../origins/source-facts.ts';
import type { CallRun, CommandRun, QueryRun, Run, Site } from './evidence.ts';
import type { Footprint } from './footprint.ts';

export interface Evidence {
  profile: Profile;
  queries: QueryRun[];
  commands: CommandRun[];
  calls: CallRun[];
  /** Oldest first. */
  recent: Footprint[];
  /** Entries that an earlier rule has reported as needless. One cause gives one finding. */
  explained: Set<Run>;
  /** Synchronous calls that an earlier rule has reported. */
  explainedBlocks: Interval[];
  factsOf: FactsOf;
}

export type Rule = (evidence: Evidence) => Finding[];

/** A wait or a block is a real share of a request from both of these on. */
const REAL_SHARE = 0.25;
const REAL_MS = 50;

const MAX_QUOTE = 120;

export function isRealShare(milliseconds: number, profile: Profile): boolean {
  const rounded = round(milliseconds);
  return rounded >= REAL_MS && rounded >= profile.responseDuration * REAL_SHARE;
}

/** The fields that tie a finding to its rows. Its origin is the first row's that has one. */
export function about(
  list: 'databaseQueries' | 'redisCommands' | 'httpRequests',
  runs: (Site & { index: number })[],
): Pick<Finding, 'file' | 'line' | 'count' | 'entries'> {
  const { file = null, line = null } = runs.find((run) => run.file !== null) ?? {};
  return { file, line, count: runs.length, entries: runs.map(({ index }) => ({ list, index })) };
}

export function timeOf(runs: { entry: Timed }[]): number {
  return unionLength(runs.map(({ entry }) => intervalOf(entry)));
}

/** What would be saved if only the first had run. */
export function timeBeyondFirst(runs: { entry: Timed }[]): number {
  return timeOf(runs) - timeOf(runs.slice(0, 1));
}

export function round(milliseconds: number): number {
  return Math.max(0, Math.round(milliseconds * 100) / 100);
}

/** A shape short enough for a title: a long list of columns goes first. */
export function brief(shape: string): string {
  const from = shape.startsWith('select ') ? shape.indexOf(' from ') : -1;
  const isPlainList = from > 30 && !shape.slice(0, from).includes('(select ');
  return clip(isPlainList ? `select …${shape.slice(from)}` : shape);
}

export function clip(text: string): string {
  return text.length > MAX_QUOTE ? `${text.slice(0, MAX_QUOTE - 1)}…` : text;
}

export function times(count: number): string {
  return count > 1 ? `${count} × ` : '';
}
