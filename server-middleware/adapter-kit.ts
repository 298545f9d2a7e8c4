/** All that an adapter may use of the server. It is not public. */

// A request and its response.
export { LISTENING, servesHttp } from './http/announce.ts';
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
export { noteParameters } from './http/route-parameters.ts';

// Middleware, handlers, views and errors.
export { type Role, type Step, stepName, timed } from './http/steps.ts';
export { watchRender } from './http/views.ts';
export { noteGap } from './recording/entries/gaps.ts';
export { addThrown } from './recording/entries/log.ts';
export { OpenEvent } from './recording/entries/timeline.ts';
export { beginView } from './recording/entries/views.ts';

// Finding and patching the framework.
export { appRequire } from './discovery/commonjs.ts';
export type { Library } from './discovery/declaration.ts';
export { watchLibraries } from './discovery/index.ts';
export { contain } from './recording/contain.ts';
export { bindCallback, type Callback, observePromise, reportThrow } from './recording/outcome.ts';
export { printOnce } from './runtime/notices.ts';
export { patch } from './runtime/patch.ts';

// Recordings and their scopes.
export { currentScope, runAsStackRoot, runInScope, type Scope } from './recording/context.ts';
export { active } from './recording/lifecycle.ts';
export { RecordingState } from './recording/recording-state.ts';
export type { Recording } from './recording/recording.ts';
