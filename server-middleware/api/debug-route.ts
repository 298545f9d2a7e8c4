import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Settings } from '../options.ts';
import { VERSION } from '../recording/blank-profile.ts';
import { isProfilingCpu, setCpuProfiling } from '../recording/watchers/cpu.ts';
import { reportedFaults } from '../runtime/notices.ts';
import { skipBlockReportForTurn } from '../runtime/own-work.ts';
import type { Saver } from '../storage/saver.ts';
import type { Store } from '../storage/store.ts';
import type { Backend } from './backend.ts';
import { collectorStatus } from './collector-status.ts';
import { explain } from './explain/index.ts';
import { serveDebugRoute } from './serve.ts';

export function debugRoute(
  settings: Settings,
  store: Store,
  saver: Saver,
): (req: IncomingMessage, res: ServerResponse, rest: string) => Promise<void> {
  const backend: Backend = {
    settings,
    store,
    flush: (id) => saver.flush(id),
    flushInSlices: () => saver.flushInSlices(),
    running: (id) => saver.running(id),
    addPageReport: (id, report) => saver.addPageReport(id, report),
    status: () => ({
      version: VERSION,
      collectors: collectorStatus(),
      faults: reportedFaults(),
      cpu: isProfilingCpu(),
      ...(settings.keep && { keep: settings.keep }),
      ...(settings.onDemand && { onDemand: true }),
    }),
    explain,
    setCpuProfiling: async (enabled) => setCpuProfiling(enabled),
  };
  return (req, res, rest) => {
    skipBlockReportForTurn();
    return serveDebugRoute(backend, req, res, rest);
  };
}
