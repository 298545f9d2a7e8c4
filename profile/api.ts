/** The answers of the routes that Tickwork adds to Clockwork's. docs/protocol.md lists them. */

import type { Summary } from './summary.ts';

export const DEFAULT_PATH = '/__clockwork';

/** A request with this header repeats the one whose profile has that id. */
export const REPLAY_HEADER = 'x-tickwork-replay-of';

/** With `onDemand`, a cookie or a query parameter of this name asks for a profile, as in Clockwork. */
export const ON_DEMAND_NAME = 'clockwork-profile';

/** The most that a time may be projected for. */
export const MAX_LATENCY_MS = 10_000;

/** The body of every answer that is not 2xx. `requires` comes with a 403. */
export interface Refusal {
  message: string;
  requires?: 'password'[];
}

export interface CollectorStatus {
  name: string;
  /** `unused`: the app has not loaded the library. `limited`: some calls or values are missed. */
  state: 'active' | 'limited' | 'unreachable' | 'unused';
  /** Of the copies that were found. */
  versions: string[];
  reason?: string;
}

/** `GET status`, and the answer to `POST cpu` with `{enabled: boolean}`. */
export interface ServerStatus {
  version: string;
  collectors: CollectorStatus[];
  /** Faults inside Tickwork, the store's included, once each. */
  faults: string[];
  /** Whether the coming requests get a CPU profile. It switches itself off. */
  cpu: boolean;
  /** The `keep` option. */
  keep?: string;
  /** The `onDemand` option is on. */
  onDemand?: boolean;
}

/** `GET search?filter=<filter>[&before=<id>][&limit=<n>]` searches for a moment, from the newest on. */
export interface SearchPage {
  /** Newest first. */
  matches: Summary[];
  /** How many profiles it has looked at. */
  searched: number;
  /** Goes on with the search. Absent when it has come to the oldest profile. */
  before?: string;
}

/** `GET <id>/source?list=<list>&index=<n>[&cause=<n>][&frame=<n>]` */
export interface SourceLines {
  file: string;
  line: number;
  /** The number of `lines[0]`. */
  firstLine: number;
  lines: string[];
  /** The file was saved after the profile was made, so the lines may have moved. */
  changed: boolean;
}

/** `POST <id>/explain` with `{index}`, a position in `databaseQueries`, answers the root. */
export interface PlanNode {
  /** Such as `Seq Scan on books`. */
  title: string;
  /** Conditions, indexes and the like, a line each. */
  details: string[];
  /** The planner's estimates. */
  rows?: number;
  cost?: number;
  fullScan: boolean;
  children: PlanNode[];
  /** On the root: a statement for an index that would spare a full scan. It has not been run. */
  suggestedIndex?: string;
  /** On the root of a plan that has a full scan and no `suggestedIndex`: why not. */
  noIndexReason?: string;
}
