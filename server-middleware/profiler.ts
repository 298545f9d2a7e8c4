/** Puts the parts together, once for each call of `tickwork()`. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { FRAMEWORKS } from './adapters/index.ts';
import { watchServers } from './adapters/servers.ts';
import { parseAllow } from './api/allow.ts';
import { COLLECTORS } from './collectors/index.ts';
import { startCollectors } from './discovery/index.ts';
import { watchForGaps } from './gaps/index.ts';
import { announce } from './http/announce.ts';
import { type Profiler } from './http/begin.ts';
import { patchHttpEvents } from './http/events.ts';
import type { Options } from './options.ts';
import { watchBackgroundTimers } from './recording/watchers/background.ts';
import { contain } from './recording/contain.ts';
import { unrecorded } from './recording/context.ts';
import { watchCrashes } from './recording/watchers/crash.ts';
import { skipBlockReportUntilNow } from './recording/watchers/event-loop.ts';
import { suspendScopesWhenIdle } from './recording/watchers/idle.ts';
import { active, type Recorder } from './recording/lifecycle.ts';
import { countAsOwnCode } from './recording/origins/trace.ts';
import { watchTestRunners } from './runners/index.ts';
import { watchScript } from './script.ts';
import { settingsFrom } from './settings.ts';
import { startKeepingCredentials } from './storage/keep-credentials.ts';
import { openStore } from './storage/open-store.ts';
import { saverFor } from './storage/savers.ts';

type Serve = (req: IncomingMessage, res: ServerResponse, rest: string) => Promise<void>;

/** The options have been checked, and Tickwork is on. */
export function startProfiler(options: Options): Profiler {
  const settings = settingsFrom(options);
  if (settings.allow.length > 0) parseAllow(settings.allow);
  if (settings.keepCredentials) startKeepingCredentials(settings);
  const store = openStore(settings);
  const saver = saverFor(store);

  // The debug route and the findings are loaded when somebody first looks.
  let loading: Promise<Serve> | undefined;
  const load = async (): Promise<Serve> => {
    const { debugRoute } = await import('./api/debug-route.ts');
    skipBlockReportUntilNow();
    return debugRoute(settings, store, saver);
  };

  const profiler: Profiler = {
    settings,
    onChange: saver.onChange,
    serve(req, res, rest) {
      unrecorded(() => {
        (loading ??= load()).then(
          (serve) => serve(req, res, rest),
          (error: unknown) => res.writeHead(500).end(`Tickwork could not load: ${String(error)}`),
        );
      });
    },
  };
  active.recorder = profiler;
  countAsOwnCode(settings.ownCode);
  // A runtime that lacks a part of Node loses only what needs that part.
  contain('Libraries', () => startCollectors([...FRAMEWORKS, ...COLLECTORS]));
  contain('Gaps', () => watchForGaps(COLLECTORS, FRAMEWORKS));
  contain('Crashes', watchCrashes);
  contain('Timers', watchBackgroundTimers);
  if (settings.onDemand) contain('Idle time', suspendScopesWhenIdle);
  contain('Responses', () => {
    const http = process.getBuiltinModule('node:http');
    patchHttpEvents(http.IncomingMessage.prototype, http.ServerResponse.prototype);
  });
  announce(settings.path);
  return profiler;
}

/** Profiles every server of the process, or the process itself if it serves nothing. */
export function profileProcess(recorder: Recorder): void {
  contain('Servers', watchServers);
  contain('A script', () => watchScript(recorder));
  contain('Tests', watchTestRunners);
}
