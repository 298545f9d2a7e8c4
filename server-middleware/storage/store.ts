import type { PackedProfile } from '../../profile/packed.ts';
import type { Summary } from '../../profile/summary.ts';

export interface RouteTable {
  digest: string;
  /** A list of `Route`. */
  json: string;
}

export interface Saved {
  summary: Summary;
  /** A `StoredProfile`. */
  json: string;
  /** The table that it names. */
  routes?: RouteTable | undefined;
}

export interface Page {
  /** Profiles saved after, or before, the one with this id. With neither, the newest. */
  after?: string;
  before?: string;
  limit: number;
  where?: (summary: Summary) => boolean;
}

/** Where profiles are kept. A store holds no timer or handle that keeps the process alive. */
export interface Store {
  /**
   * Writes a batch, which this process can read as soon as the call returns. A profile that is
   * still running, or works on after its response, is saved again under its id: the last one counts.
   * Never throws.
   */
  save(batch: Saved[]): void;
  /** Tries once more to write what could not be written before, since the process is about to end. */
  flush?(): void;
  get(id: string): Promise<PackedProfile | null>;
  /** As `get`, for a profile that this process has saved, in a store that can answer at once. */
  recall?(id: string): PackedProfile | null;
  /** Oldest first, each id once. */
  list(page: Page): Promise<Summary[]>;
  /** Calls back on each save from now on, by any process. Returns a function that stops it. */
  watch(listener: (summary: Summary) => void): () => void;
  /** The findings of the audits so far, which `clear` deletes too. Empty when there are none. */
  readAudit(): Promise<string>;
  saveAudit(text: string): Promise<void>;
  clear(): Promise<void>;
}

/** A store that outlives the processes that write to it, and so must tell which of them still run. */
export interface SharedStore extends Store {
  isOnOneMachine: boolean;
  /** Notes a heartbeat of a process. */
  beat(processKey: string): Promise<void>;
  /** The keys of the processes whose last heartbeat is at most `HEARTBEAT_LIFE_MS` old. */
  beating(): Promise<string[]>;
}
