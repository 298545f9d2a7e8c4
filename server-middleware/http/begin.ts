/** Decides what becomes of a request, whichever framework serves it, and begins its recording. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { contain } from '../recording/contain.ts';
import { runInScope, scopeOf, unrecorded } from '../recording/context.ts';
import { addThrown } from '../recording/entries/thrown.ts';
import { beginRecording, mustAsk, type Recorder } from '../recording/lifecycle.ts';
import { observeAppResult, type Outcome, reportThrow } from '../recording/outcome.ts';
import { noteSentHeaders } from '../storage/keep-credentials.ts';
import { announceAt, isAnnounced } from './announce.ts';
import { tapBody } from './request/body.ts';
import { describeSoFar, endExchange } from './end.ts';
import { followEventsOf } from './events.ts';
import { type Exchange, exchangeOf, exchanges, scopeFor } from './exchange.ts';
import { factsOf, type Request } from './request/facts.ts';
import { fieldOf } from './field.ts';
import { isIgnored } from './ignore.ts';
import { asksForProfile } from './on-demand.ts';
import { describeRequest, originOf } from './request/describe.ts';

export interface Profiler extends Recorder {
  /** Answers a request to the debug route. Without it, responses get no header either. */
  serve?(req: IncomingMessage, res: ServerResponse, rest: string): void;
}

let hasServed = false;

export function isForDebugRoute({ settings: { path }, serve }: Profiler, url = '/'): boolean {
  return serve !== undefined && url.startsWith(path) && /^(?:$|[/?])/.test(url.slice(path.length));
}

/** Answers the request if it is to the debug route; else calls `pass`, recording what it does. */
export function handleRequest<Result>(
  profiler: Profiler,
  req: Request,
  res: ServerResponse,
  pass: () => Result,
  isToolTraffic = false,
): Result | undefined {
  const { path, ignore } = profiler.settings;
  const url = fieldOf(req, 'url') ?? '/';
  if (isForDebugRoute(profiler, url)) {
    // Under `tickwork run`, a middleware on a sub-path finds its request being recorded already.
    exchangeOf(req)?.scope.recording.discard();
    profiler.serve?.(req, res, url.slice(path.length));
    return undefined;
  }

  const seen = exchanges.get(req);
  if (seen && isToolTraffic && typeof ignore !== 'function') seen.scope.recording.discard();
  if (seen !== undefined) return seen ? runInScope(scopeFor(seen), pass) : pass();

  const fullUrl = fieldOf(req, 'originalUrl') ?? url;
  if (mustAsk(profiler) && !asksForProfile(req, fullUrl)) return unrecorded(pass);
  const exchange = isIgnored(req, fullUrl, ignore, isToolTraffic)
    ? undefined
    : contain('A request', () => open(profiler, req, res, fullUrl));
  exchanges.set(req, exchange ?? null);
  if (!exchange) return unrecorded(pass);
  // Behind a slow middleware, the client may have left before Tickwork was called.
  if (fieldOf(res, 'closed')) endExchange(req, res, res.writableFinished ? 'finish' : 'close');

  const { scope } = exchange;
  const outcome: Outcome = { succeed() {}, fail: (error) => addThrown(scope.recording, error) };
  const result = reportThrow(outcome, () => runInScope(scope, pass));
  return observeAppResult(pass, result, outcome);
}

function open(profiler: Profiler, req: Request, res: ServerResponse, url: string): Exchange {
  const debugPath =
    profiler.serve && prefixOf(req) + (fieldOf(req, 'baseUrl') ?? '') + profiler.settings.path;
  if (debugPath && !isAnnounced()) announceAt(originOf(req), debugPath);

  const recording = beginRecording(profiler, 'request');
  const body = tapBody(req, recording.settings.limits.bodyBytes);
  const exchange: Exchange = {
    scope: scopeOf(recording),
    debugPath,
    body,
    readFacts: () => factsOf(req),
  };
  describeRequest(recording, req, url);
  // With `onDemand`, the first request to be recorded is seldom the first to be served.
  if (!hasServed && !recording.settings.onDemand) recording.profile.cold = true;
  hasServed = true;
  if (recording.settings.keepCredentials) noteSentHeaders(recording, sentHeadersOf(req));
  recording.beforeEachSave(describeSoFar.bind(undefined, exchange, res));
  followEventsOf(req, res);
  return exchange;
}

function sentHeadersOf(req: IncomingMessage): unknown[] {
  return req.rawHeaders?.length ? req.rawHeaders : Object.entries(req.headers).flat();
}

/** A proxy that serves the app under a sub-path, and strips that, says so in this header. */
function prefixOf(req: IncomingMessage): string {
  const prefix = fieldOf(req, 'headers')['x-forwarded-prefix'];
  const isPath = typeof prefix === 'string' && /^(?:\/[\w.~-]{1,40}){1,5}\/?$/.test(prefix);
  return isPath ? prefix.replace(/\/$/, '') : '';
}
