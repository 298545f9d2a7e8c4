/** Gives the coming recordings a profile from V8's sampling profiler. While off, nothing runs. */
import type { Session } from 'node:inspector';
import type { CpuProfile } from '../../../profile/profile.ts';
import { hasInspector, HOST } from '../../runtime/host.ts';
import { nodeHas } from '../../runtime/node-version.ts';
import { withoutBlockReport } from '../../runtime/own-work.ts';
import { monotonic, realTimers } from '../../runtime/time.ts';
import { openRecordings } from './event-loop.ts';
import { type Observer, observers } from '../lifecycle.ts';
import { isOwn, isVendor, pathOf } from '../origins/files.ts';
import { toSource } from '../origins/source-maps.ts';
import type { Recording } from '../recording.ts';

const MAX_RECORDINGS = 20;
const MAX_ON_MS = 120_000;
/** A request that streams would otherwise be sampled for as long as it is open. */
const MAX_SAMPLED_MS = 30_000;
const INTERVAL_MICROSECONDS = 500;

/** Before Node 24, a loop that was optimised before the profiler started is charged to its caller. */
const MISSES_OPTIMISED_LOOPS = !nodeHas([24, 0]);

interface Sampling {
  session: Session;
  concurrent: number;
}

const cpu = {
  recordingsLeft: 0,
  offAt: 0,
  /** Started for the recording that is about to begin. */
  next: undefined as Session | undefined,
  running: new Map<Recording, Sampling>(),
  timer: undefined as NodeJS.Timeout | undefined,
  observer: { prepare, begun, ended: stop } as Observer,
};

export function isProfilingCpu(): boolean {
  return cpu.recordingsLeft > 0 && monotonic() < cpu.offAt;
}

export function setCpuProfiling(enabled: boolean): void {
  if (enabled && !hasInspector()) throw new Error(`This build of ${HOST} has no profiler.`);
  cpu.recordingsLeft = enabled ? MAX_RECORDINGS : 0;
  cpu.offAt = monotonic() + MAX_ON_MS;
  if (!enabled) return;
  observers.add(cpu.observer);
  cpu.timer ??= realTimers.setInterval(tidy, 1000).unref();
}

/** Starting takes tens of milliseconds in a large app. */
function prepare(): void {
  if (!isProfilingCpu()) return;
  cpu.recordingsLeft--;
  const session = new (process.getBuiltinModule('node:inspector').Session)();
  session.connect();
  // A session on its own thread answers before `post` returns.
  session.post('Profiler.enable');
  if (MISSES_OPTIMISED_LOOPS) deoptimise(session);
  session.post('Profiler.setSamplingInterval', { interval: INTERVAL_MICROSECONDS });
  session.post('Profiler.start');
  cpu.next = session;
}

/** Starting coverage throws optimised code away. Not when somebody is measuring coverage. */
function deoptimise(session: Session): void {
  if (process.env['NODE_V8_COVERAGE']) return;
  session.post('Profiler.startPreciseCoverage', {});
  session.post('Profiler.stopPreciseCoverage');
}

function begun(recording: Recording): void {
  for (const sampling of cpu.running.values()) sampling.concurrent++;
  if (cpu.next)
    cpu.running.set(recording, { session: cpu.next, concurrent: openRecordings().length - 1 });
  cpu.next = undefined;
}

function stop(recording: Recording): void {
  const sampling = cpu.running.get(recording);
  if (!sampling) return;
  cpu.running.delete(recording);
  const { session, concurrent } = sampling;
  withoutBlockReport(() => {
    session.post('Profiler.stop', (error, result) => {
      if (error) return;
      recording.defer(() => {
        recording.profile.cpu = { profile: withSources(result.profile as CpuProfile), concurrent };
      });
      recording.changed();
    });
    session.disconnect();
  });
}

function tidy(): void {
  for (const recording of cpu.running.keys()) {
    if (monotonic() - recording.startedAt > MAX_SAMPLED_MS) stop(recording);
  }
  if (isProfilingCpu() || cpu.running.size > 0) return;
  observers.delete(cpu.observer);
  realTimers.clearInterval(cpu.timer);
  cpu.timer = undefined;
}

function withSources({ nodes, startTime, endTime, samples, timeDeltas }: CpuProfile): CpuProfile {
  const mapped = nodes.map(({ id, callFrame, children }) => {
    const { url, lineNumber, columnNumber } = callFrame;
    const ran = { script: url, path: pathOf(url), line: lineNumber + 1, column: columnNumber + 1 };
    const source = isVendor(ran.path) || isOwn(ran.path) ? undefined : toSource(ran);
    const { path, line, column } = source ?? ran;
    return {
      id,
      callFrame: { ...callFrame, url: path, lineNumber: line - 1, columnNumber: column - 1 },
      children,
      isUser: !(isVendor(path) || isOwn(path) || source?.isGenerated) || undefined,
    };
  });
  return { nodes: mapped, startTime, endTime, samples, timeDeltas };
}
