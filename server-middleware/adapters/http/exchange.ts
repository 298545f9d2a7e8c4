/** One request and its response, whichever framework serves it. Every adapter goes through here. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { contain } from '../../recording/contain.ts';
import { current, type Scope, scopeOf, unrecorded, within } from '../../recording/context.ts';
import { addThrown } from '../../recording/entries/log.ts';
import { userOf } from '../../recording/entries/user.ts';
import { beginRecording, endRecording, type Recorder } from '../../recording/lifecycle.ts';
import { attempt } from '../../recording/outcome.ts';
import type { Recording } from '../../recording/recording.ts';
import { nextRoute } from '../next.ts';
import { announceAt, isAnnounced } from './announce.ts';
import { type BodyTap, describeBody, tapBody } from './body.ts';
import { isIgnored } from './ignore.ts';
import { describeRequest, originOf } from './request.ts';
import { addOwnHeaders, describeResponse } from './response.ts';
import { sessionOf } from './session.ts';

export interface Profiler extends Recorder {
  /** Answers a request to the debug route. Without it, responses get no header either. */
  serve?(req: IncomingMessage, res: ServerResponse, rest: string): void;
}

/** Where a framework keeps what it has worked out. Express and Connect put it on the request. */
export interface Known {
  /** Called only at the end: some libraries begin or renew a session when it is read. */
  session?: () => unknown;
  sessionID?: unknown;
  user?: unknown;
  body?: unknown;
  /** The route's pattern, from a framework that tells it only at the end. */
  pattern?: string | undefined;
}

export interface Exchange {
  /** The request's outermost scope. */
  scope: Scope;
  /** The debug route as the client must name it, with no trailing slash. */
  debugPath: string;
  /** An adapter may replace it. */
  known: () => Known;
}

type Request = IncomingMessage &
  Omit<Known, 'pattern' | 'session'> & {
    session?: unknown;
    originalUrl?: string;
    baseUrl?: string;
  };

/** Null for a request that is left out. */
const EXCHANGE = Symbol.for('tickwork.exchange');
type Seen = IncomingMessage & { [EXCHANGE]?: Exchange | null };

export function exchangeOf(req: IncomingMessage): Exchange | undefined {
  const exchange = (req as Seen)[EXCHANGE];
  return exchange?.scope.recording.isLive() ? exchange : undefined;
}

/** The running scope if it belongs to this request, and else the request's own. */
export function scopeFor({ scope }: Exchange): Scope {
  const running = current();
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
  const url = req.url ?? '/';
  if (isForDebugRoute(profiler, url)) {
    // Under `tickwork run`, a middleware on a sub-path finds its request being recorded already.
    exchangeOf(req)?.scope.recording.discard();
    profiler.serve?.(req, res, url.slice(path.length));
    return undefined;
  }

  const seen = (req as Seen)[EXCHANGE];
  if (seen && isToolTraffic && typeof ignore !== 'function') seen.scope.recording.discard();
  if (seen !== undefined) return seen ? within(scopeFor(seen), pass) : pass();

  const fullUrl = req.originalUrl ?? url;
  const exchange = isIgnored(req, fullUrl.split('?', 1)[0] ?? '', ignore, isToolTraffic)
    ? undefined
    : contain('A request', () => open(profiler, req, res, fullUrl));
  (req as Seen)[EXCHANGE] = exchange ?? null;
  if (!exchange) return unrecorded(pass);

  const { scope } = exchange;
  return attempt(() => within(scope, pass), {
    succeed() {},
    fail: (error) => addThrown(scope.recording, error),
  });
}

function open(profiler: Profiler, req: Request, res: ServerResponse, url: string): Exchange {
  const debugPath = prefixOf(req) + (req.baseUrl ?? '') + profiler.settings.path;
  if (profiler.serve && !isAnnounced()) announceAt(originOf(req), debugPath);

  const recording = beginRecording(profiler, 'request');
  const exchange: Exchange = { scope: scopeOf(recording), debugPath, known: () => knownBy(req) };
  describeRequest(recording, req, url);
  const body = tapBody(req, recording.settings.limits.bodyBytes);
  recording.catchUp = () => describeSoFar(exchange, res, body);
  if (profiler.serve) addOwnHeaders(res, exchange);

  // The parser and the socket emit these in no context, or in that of an earlier request.
  const emitRequest = req.emit;
  req.emit = function (this: Request, ...args: Parameters<Request['emit']>) {
    return within(scopeFor(exchange), () => emitRequest.apply(this, args));
  } as Request['emit'];

  // Through `emit` rather than listeners, which would count towards the app's limit of ten.
  const emitResponse = res.emit;
  res.emit = function (this: ServerResponse, ...args: Parameters<ServerResponse['emit']>) {
    const [event] = args;
    if ((event === 'finish' || event === 'close') && recording.endedAt === undefined) {
      // HTTP/2 emits `finish` for a stream that was cut off too.
      if (event === 'close' || !res.writableEnded) recording.profile.aborted = true;
      contain(
        'A response',
        () => describeVisitor(recording, describeSoFar(exchange, res, body)),
        recording,
      );
      endRecording(recording);
    }
    return within(scopeFor(exchange), () => emitResponse.apply(this, args));
  } as ServerResponse['emit'];
  return exchange;
}

/** A request is saved while it runs too, and its secrets must be known by then. */
function describeSoFar(exchange: Exchange, res: ServerResponse, body: BodyTap | undefined): Known {
  const { recording } = exchange.scope;
  const known = exchange.known();
  describeResponse(recording, res);
  if (body) describeBody(recording, body, known.body);
  if (known.pattern) recording.profile.route = known.pattern;
  if (typeof known.sessionID === 'string') recording.secrets.remember(known.sessionID);
  return known;
}

function describeVisitor(recording: Recording, known: Known): void {
  const session = known.session?.();
  if (session) recording.profile.sessionData = sessionOf(session, recording);
  recording.profile.authenticatedUser ??= userOf(
    known.user ?? (session as Known | undefined)?.user,
  );
}

function knownBy(req: Request): Known {
  const { sessionID, user, body } = req;
  return { session: () => req.session, sessionID, user, body, pattern: nextRoute(req) };
}

/** A proxy that serves the app under a sub-path, and strips that, says so in this header. */
function prefixOf({ headers }: IncomingMessage): string {
  const prefix = headers['x-forwarded-prefix'];
  const isPath = typeof prefix === 'string' && /^(?:\/[\w.~-]{1,40}){1,5}\/?$/.test(prefix);
  return isPath ? prefix.replace(/\/$/, '') : '';
}
