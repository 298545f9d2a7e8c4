/** All that an adapter may use of the server. It is not public. */

// A request and its response.
export { LISTENING, noteServing, servesHttp, skipAnnouncement } from './http/announce.ts';
export {
  type Exchange,
  exchangeOf,
  handleRequest,
  isForDebugRoute,
  type Known,
  learnFrom,
  type Profiler,
  scopeFor,
} from './http/exchange.ts';
export { fieldOf } from './http/field.ts';
export type { Middleware } from './http/middleware.ts';
export { nextMatch } from './http/next.ts';
export { noteParameters, noteRoute } from './http/route-parameters.ts';
export { handleWebRequest, nodeRequestOf } from './http/web/index.ts';

// Middleware, handlers, views and errors.
export { addCompileBar, pauseBlockReportUntilEnd } from './http/compiling.ts';
export { routeRow, RouteTable } from './http/route-table.ts';
export {
  captureRegistration,
  functionName,
  type Label,
  labelMethod,
  labelStep,
  type Registration,
  registerWithLabel,
} from './http/step-labels.ts';
export {
  beginStep,
  noteHandler,
  type Role,
  runBriefStep,
  runStep,
  type Step,
  timed,
} from './http/steps.ts';
export { pauseBlockReport } from './recording/event-loop.ts';
export { packageNameOf, projectPath } from './recording/origins/files.ts';
export { omitSpans } from './recording/entries/spans.ts';
export { definitionOf, noteWrapper } from './recording/origins/functions.ts';
export { watchRender } from './http/views.ts';
export { noteGap } from './recording/entries/gaps.ts';
export { addThrown } from './recording/entries/thrown.ts';
export { OpenEvent } from './recording/entries/timeline.ts';
export { beginView } from './recording/entries/views.ts';

// Finding and patching the framework.
export { installedRoot, replaceExports } from './discovery/commonjs.ts';
export type { Copy, Library } from './discovery/declaration.ts';
export { collectedPackages } from './discovery/index.ts';
export { checkRange, checkRangeOfDependency } from './discovery/range-notice.ts';
export { hookViteModule, withExports } from './discovery/vite-modules.ts';
export { markCalls } from './kit/marks.ts';
export { findEsModulesOnce, hookIfImported, hookInstalled } from './discovery/es-modules/index.ts';
export { contain } from './recording/contain.ts';
export {
  bindCallback,
  type Callback,
  observeAppResult,
  observeCall,
  observePromise,
  reportThrow,
} from './recording/outcome.ts';
export { existsSync } from './runtime/fs.ts';
export { HOST } from './runtime/host.ts';
export { printOnce } from './runtime/notices.ts';
export { type Methods, patch } from './runtime/patch.ts';
export { resemble } from './runtime/resemble.ts';
export { PRELOAD_VARIABLE } from './runtime/run-marks.ts';
export { monotonic } from './runtime/time.ts';
export { workingFolder } from './runtime/working-folder.ts';

// Recordings and their scopes.
export {
  currentScope,
  runAsStackRoot,
  runInScope,
  type Scope,
  unrecorded,
} from './recording/context.ts';
export { active } from './recording/lifecycle.ts';
export { RecordingState } from './recording/recording-state.ts';
export type { Recording } from './recording/recording.ts';
export { saveAllAsEnded } from './storage/saver.ts';

// For a framework that has a logger, channels or events of its own.
export { recordConsoleCall } from './collectors/logs/console.ts';
export { levelNamed } from './collectors/logs/levels.ts';
export { watchTracedSteps } from './http/traced-steps.ts';
export { recordJob } from './recording/entries/jobs.ts';
export { addLog, omitAccessLine } from './recording/entries/log.ts';
export { beforeRecordings } from './recording/lifecycle.ts';
export { isPlainPromise } from './recording/outcome.ts';
export { isError, ownValue } from './recording/values/inspect.ts';
export { allObjects, closureVariables } from './runtime/inspector.ts';
