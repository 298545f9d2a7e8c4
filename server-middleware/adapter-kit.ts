/**
 * All that an adapter may use of the server. It is not public.
 *
 * An ordinary adapter needs only the first group: it hooks its framework, finds the request, and tells
 * that what the framework knows. It never sees a recording or a profile.
 */
export { defineAdapter } from './discovery/declaration.ts';
export type { Adapter, Copy } from './discovery/declaration.ts';
export type { RequestFacts } from './http/request/facts.ts';
export {
  currentRequest,
  type RecordedRequest,
  requestOf,
  RequestState,
  type ServedRequest,
} from './http/recorded-request.ts';
export { type Label, labelStep } from './http/steps/labels.ts';
export type { OpenStep, Role, Step } from './http/steps/steps.ts';
export { type Methods, patch, patchInstance } from './runtime/patch.ts';

// For an adapter with a line of its own, which begins the request.
export { handleRequest, isForDebugRoute, type Profiler } from './http/begin.ts';
export type { Middleware } from './http/middleware.ts';
export { handleWebRequest, nodeRequestOf } from './http/web/index.ts';

// Steps, routes and views.
export { routeRow, RouteTable } from './http/routes/table.ts';
export {
  captureRegistration,
  functionName,
  type Registration,
  registerWithLabel,
} from './http/steps/labels.ts';
export { timed, watchTracedSteps } from './http/steps/timed.ts';
export { watchRender } from './http/steps/views.ts';
export { packageNameOf, projectPath } from './recording/origins/files.ts';
export { definitionOf, noteWrapper } from './recording/origins/functions.ts';

// Following a call, and leaving the framework's own work out.
export { runUnrecorded } from './kit/calls.ts';
export { markCalls } from './kit/marks.ts';
export { contain } from './recording/contain.ts';
export { unrecorded } from './recording/context.ts';
export { noteUnmappedStack } from './recording/entries/exception.ts';
export { recordJob } from './recording/entries/jobs.ts';
export { omitSpans } from './recording/entries/spans.ts';
export { pauseBlockReport } from './recording/watchers/event-loop.ts';
export { observeAppResult, observeCall, observePromise } from './recording/outcome.ts';
export { resemble } from './runtime/resemble.ts';

// A framework's own logger.
export { recordConsoleCall } from './collectors/logs/console.ts';
export { levelNamed } from './collectors/logs/levels.ts';

// Finding a framework that Node does not load, or that was loaded first.
export { replaceExports } from './discovery/commonjs.ts';
export { findEsModulesOnce, hookIfImported, hookInstalled } from './discovery/es-modules/index.ts';
export { collectedPackages } from './discovery/index.ts';
export { checkRangeOfDependency } from './discovery/ranges.ts';
export { hookViteModule, withExports } from './discovery/vite-modules.ts';
export { beforeRecordings } from './recording/lifecycle.ts';
export { allObjects, closureVariables } from './runtime/inspector.ts';

// Servers, processes and the app's objects.
export { LISTENING, noteServing, servesHttp, skipAnnouncement } from './http/announce.ts';
export { fieldOf } from './http/field.ts';
export { nextMatch } from './http/routes/next.ts';
export { active } from './recording/lifecycle.ts';
export { isError, ownValue } from './recording/values/inspect.ts';
export { existsSync } from './runtime/fs.ts';
export { HOST } from './runtime/host.ts';
export { IS_NITRO_WORKER, NUXT_ADDRESS } from './runtime/nitro-worker.ts';
export { printOnce } from './runtime/notices.ts';
export { PRELOAD_VARIABLE } from './runtime/run-marks.ts';
export { monotonic } from './runtime/time.ts';
export { workingFolder } from './runtime/working-folder.ts';
export { saveAllAsEnded } from './storage/savers.ts';
