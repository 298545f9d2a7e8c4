/** One request and its response, whichever framework serves it. Every adapter goes through here. */
import { EventEmitter } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { contain } from '../recording/contain.ts';
import { currentScope, runInScope, type Scope, scopeOf, unrecorded } from '../recording/context.ts';
import { addThrown } from '../recording/entries/thrown.ts';
import { userOf } from '../recording/entries/user.ts';
import { beginRecording, endRecording, mustAsk, type Recorder } from '../recording/lifecycle.ts';
import { observeAppResult, type Outcome, reportThrow } from '../recording/outcome.ts';
import type { Recording } from '../recording/recording.ts';
import { patch } from '../runtime/patch.ts';
import { noteSentHeaders } from '../storage/keep-credentials.ts';
import { announceAt, isAnnounced } from './announce.ts';
import { type BodyTap, describeBody, tapBody } from './body.ts';
import { fieldOf } from './field.ts';
import { isIgnored } from './ignore.ts';
import { nameRoute } from './naming.ts';
import { nextMatch } from './next.ts';
import { asksForProfile } from './on-demand.ts';
import { describeRequest, originOf } from './request.ts';
import { copyResponseBodies, describeResponseBody } from './response-body.ts';
import { addOwnHeaders, describeResponse } from './response.ts';
import { maskPaths, noteParameters } from './route-parameters.ts';
import { sessionOf } from './session.ts';

export interface Profiler extends Recorder {
  /** Answers a request to the debug route. Without it, responses get no header either. */
  serve?(req: IncomingMessage, res: ServerResponse, rest: string): void;
}

/** Where a framework keeps what it has worked out. Express and Connect put it on the request. */
export interface RequestFacts {
  /** Called only at the end: some libraries begin or renew a session when it is read. */
  session?: () => unknown;
  sessionID?: unknown;
  user?: unknown;
  body?: unknown;
  /** The route's pattern, from a framework that tells it only at the end. */
  pattern?: string | undefined;
  /** The values of the route's parameters, by name. */
  params?: unknown;
}

export interface Exchange {
  /** The request's outermost scope. */
  scope: Scope;
  /** The debug route as the client must name it, with no trailing slash, if there is one. */
  debugPath: string | undefined;
  body: BodyTap | undefined;
  readFacts: () => RequestFacts;
}

type Request = IncomingMessage &
  Omit<RequestFacts, 'pattern' | 'session'> & {
    session?: unknown;
    originalUrl?: string;
    baseUrl?: string;
  };

/**
 * By request; null for one that is left out, or is over. Nothing is put on the request or the
 * response: under Express each has a hidden class of its own, which a new property would copy.
 */
const exchanges = new WeakMap<IncomingMessage, Exchange | null>();

/** The last prototype that was given to `patchHttpEvents`. */
const lastPatched: { response?: object } = {};
let hasServed = false;
const { listenerCount } = EventEmitter.prototype;

export function exchangeOf(req: IncomingMessage): Exchange | undefined {
  const exchange = exchanges.get(req);
  return exchange?.scope.recording.isLive() ? exchange : undefined;
}

/** The running scope if it belongs to this request, and else the request's own. */
export function scopeFor({ scope }: Exchange): Scope {
  const running = currentScope();
  return running?.recording === scope.recording ? running : scope;
}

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
  if (fieldOf(res, 'closed')) close(req, res, res.writableFinished ? 'finish' : 'close');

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
  const kind = kindOf(res);
  if (kind !== lastPatched.response) patchHttpEvents(kindOf(req), kind);
  return exchange;
}

function sentHeadersOf(req: IncomingMessage): unknown[] {
  return req.rawHeaders?.length ? req.rawHeaders : Object.entries(req.headers).flat();
}

/** For node:http this is done at start-up, before a middleware can have kept an original. */
export function patchHttpEvents(request: IncomingMessage, response: ServerResponse): void {
  lastPatched.response = response;
  // The parser and the socket emit these in no context, or in that of an earlier request.
  patch(request as EventEmitter, 'emit', (emit) => {
    return function (this: IncomingMessage, ...args) {
      return emitIn(this, emit, this, args);
    };
  });
  // Through `emit` rather than listeners, which would count towards the app's limit of ten.
  patch(response as EventEmitter, 'emit', (emit) => {
    return function (this: ServerResponse, ...args) {
      const event = args[0];
      const req = fieldOf(this, 'req');
      if (event === 'finish' || event === 'close') close(req, this, event);
      return emitIn(req, emit, this, args);
    };
  });
  addOwnHeaders(response, exchangeOf);
  copyResponseBodies(response, exchangeOf);
}

/** The prototype of its class, or for a test's stand-in the object itself. */
function kindOf<Message extends EventEmitter>(message: Message): Message {
  const prototype = (Reflect.get(message, 'constructor') as { prototype?: Message } | undefined)
    ?.prototype;
  return prototype?.emit && prototype !== EventEmitter.prototype ? prototype : message;
}

function emitIn<Emitter extends EventEmitter, Args extends [string | symbol, ...unknown[]]>(
  req: IncomingMessage,
  emit: (this: Emitter, ...args: Args) => boolean,
  emitter: Emitter,
  args: Args,
): boolean {
  const exchange = listenerCount.call(emitter, args[0]) > 0 && exchangeOf(req);
  return exchange ? runInScope(scopeFor(exchange), emit, emitter, args) : emit.apply(emitter, args);
}

function close(req: Request, res: ServerResponse, event: 'finish' | 'close'): void {
  const exchange = exchanges.get(req);
  const recording = exchange?.scope.recording;
  if (!exchange || !recording || recording.endedAt !== undefined) return;
  // HTTP/2 emits `finish` for a stream that was cut off too.
  const isAborted = event === 'close' || !fieldOf(res, 'writableEnded');
  if (isAborted) recording.profile.aborted = true;
  contain('A response', () => describeVisitor(recording, describeSoFar(exchange, res)), recording);
  describeResponseBody(recording);
  // An adapter may keep the exchange for as long as the recording, and this leads to the app's objects.
  exchange.readFacts = noFacts;
  endRecording(recording);
  // Under Express a request lasts until a full collection, and would keep its profile that long.
  // But after an abort the handlers run on, and a body may go on arriving after any response.
  if (!isAborted && fieldOf(req, 'complete')) recording.defer(() => exchanges.set(req, null));
}

/** A request is saved while it runs too, and its secrets must be known by then. */
function describeSoFar(exchange: Exchange, res: ServerResponse): RequestFacts {
  const { body } = exchange;
  const { recording } = exchange.scope;
  const facts = exchange.readFacts();
  describeResponse(recording, res);
  if (body) describeBody(recording, body, facts.body);
  nameRoute(exchange.scope, facts.pattern);
  if (typeof facts.sessionID === 'string') recording.secrets.remember(facts.sessionID);
  noteParameters(recording, facts.params);
  recording.defer(maskPaths.bind(undefined, recording));
  return facts;
}

function describeVisitor(recording: Recording, facts: RequestFacts): void {
  const session = facts.session?.();
  if (session) recording.profile.sessionData = sessionOf(session, recording);
  recording.profile.authenticatedUser ??= userOf(
    facts.user ?? (session as RequestFacts | undefined)?.user,
  );
}

function noFacts(): RequestFacts {
  return {};
}

function factsOf(req: Request): RequestFacts {
  const match = nextMatch(req);
  return {
    session: () => fieldOf(req, 'session'),
    sessionID: fieldOf(req, 'sessionID'),
    user: fieldOf(req, 'user'),
    body: fieldOf(req, 'body'),
    pattern: match?.definition?.pathname,
    params: match?.params,
  };
}

/** A proxy that serves the app under a sub-path, and strips that, says so in this header. */
function prefixOf(req: IncomingMessage): string {
  const prefix = fieldOf(req, 'headers')['x-forwarded-prefix'];
  const isPath = typeof prefix === 'string' && /^(?:\/[\w.~-]{1,40}){1,5}\/?$/.test(prefix);
  return isPath ? prefix.replace(/\/$/, '') : '';
}
