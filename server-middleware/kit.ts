/**
 * All that a collector may use of the server. It is not public.
 *
 * An ordinary driver needs only the first group. Those functions patch once, find the scope and the
 * user's line, follow a callback, promise or result, and contain faults. A peculiar driver does the
 * same with the groups below.
 */
export {
  type Collector,
  type Copy,
  defineCollector,
  type Fallback,
} from './discovery/declaration.ts';
export { recordCalls, recordQueries, runUnrecorded } from './kit/calls.ts';
export { noteLogin, waitForLogin } from './kit/logins.ts';
export { markBuilding, markCalls, runWithMark } from './kit/marks.ts';
export { countLoaded, type Loaded, recordModels } from './kit/models.ts';
export { deliverMessages, noteSubscriber } from './kit/subscriptions.ts';
export { markPooledQueries, noteReleases, timeCheckouts } from './kit/pools.ts';
export {
  beginWork,
  beginSyncCall,
  noteSyncCall,
  timeAsyncCalls,
  timeSyncCalls,
} from './kit/work.ts';

// Patching, and containing faults.
export { contain, noteFault } from './recording/contain.ts';
export { type Methods, methodsLike, ownerOf, patch, patchInstance } from './runtime/patch.ts';
export { watchWrites } from './runtime/stream-writes.ts';

// Which recording the running code belongs to, and where the user's code called it.
export { markedScope } from './kit/marks.ts';
export {
  bind,
  currentScope,
  runAsStackRoot,
  runInScope,
  type Scope,
  unrecorded,
  withMark,
} from './recording/context.ts';
export { type CallSite, captureCallSite, Probe } from './recording/origins/call-site.ts';

// How a call ends.
export { bindLastCallback, followEvents, withSecondLook } from './kit/calls.ts';
export {
  bindCallback,
  type Callback,
  isPlainPromise,
  observeCall,
  observePromise,
  type Outcome,
  reportThrow,
} from './recording/outcome.ts';

// Entries.
export { beginCacheCall, type CacheUse, isInCacheCall } from './recording/entries/cache.ts';
export { type Batch, newBatch, OpenCommand } from './recording/entries/commands.ts';
export { addEvent } from './recording/entries/events.ts';
export { failureOf } from './recording/entries/exception.ts';
export { noteGap } from './recording/entries/gaps.ts';
export { type HttpCall, nameCalls, OpenHttpCall } from './recording/entries/http-calls.ts';
export { beginDispatch, type Job, recordJob } from './recording/entries/jobs.ts';
export { addLog } from './recording/entries/log.ts';
export { beginMail, type Mail } from './recording/entries/mail.ts';
export { type ModelUse, OpenModelCall, type ReadUses } from './recording/entries/models.ts';
export { isBackgroundWork } from './recording/entries/origin.ts';
export {
  type CountRows,
  OpenQuery,
  type QueryStart,
  shareQueries,
} from './recording/entries/queries.ts';
export { isOmittedSpan, OpenSpan } from './recording/entries/spans.ts';

// What Explain needs to know of a database.
export {
  type Database,
  type ExplainConnection,
  type Rows,
  type SqlCall,
  unexplainable,
} from './recording/databases.ts';

// Looking at the app's objects and at the process.
export { labelStep } from './http/steps/labels.ts';
export { beforeRecordings } from './recording/lifecycle.ts';
export { userScripts } from './recording/origins/running-scripts.ts';
export { BodyCopy } from './recording/values/body-copy.ts';
export { parseJsonExactly } from './recording/values/json.ts';
export { classOf, isError, ownValue } from './recording/values/inspect.ts';
export { allObjects, classInClosure, closureVariables } from './runtime/inspector.ts';
export { emittersMadeBy } from './runtime/emitters.ts';
export { HOST } from './runtime/host.ts';
export { IS_NITRO_WORKER } from './runtime/nitro-worker.ts';
export { nodeHas } from './runtime/node-version.ts';

// Node's own functions, which a test's mocks do not reach.
export { randomHex, sha256 } from './runtime/crypto.ts';
export { readTextSync } from './runtime/fs.ts';
export { monotonic, realDate, realTimers } from './runtime/time.ts';
