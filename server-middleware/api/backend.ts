import type { PlanNode, ServerStatus } from '../../profile/api.ts';
import type { DatabaseQuery } from '../../profile/profile.ts';
import type { Settings } from '../options.ts';
import type { Running } from '../storage/history.ts';
import type { StoredPageReport } from '../storage/page-reports.ts';
import type { Store } from '../storage/store.ts';

/** What the debug route needs from the running profiler. */
export interface Backend {
  settings: Settings;
  store: Store;
  /** Saves what is waiting for the next batch, and the open recording `id` if it was never saved. */
  flush(id?: string): void;
  /** The same for those that have ended, without holding the thread for their source files. */
  flushInSlices(): Promise<void>;
  running: Running;
  addPageReport(id: string, report: StoredPageReport): Promise<void>;
  status(): ServerStatus;
  /** Rejects with a message for the user when there is no plan to be had. */
  explain(query: DatabaseQuery): Promise<PlanNode>;
  setCpuProfiling(enabled: boolean): Promise<void>;
}
