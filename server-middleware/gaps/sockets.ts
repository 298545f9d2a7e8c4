/**
 * Notices a request that talks over a socket which no collector accounts for. A socket is judged at
 * its first use in a request. After that, a write to a recorded one costs a lookup.
 */
import { subscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';
import type { Collector } from '../discovery/declaration.ts';
import { contain, noteFault } from '../recording/contain.ts';
import { currentScope, type Scope } from '../recording/context.ts';
import { noteGap } from '../recording/entries/gaps.ts';
import { isBackgroundWork } from '../recording/entries/origin.ts';
import { observers } from '../recording/lifecycle.ts';
import { type CallSite, captureCallSite } from '../recording/origins/call-site.ts';
import { type Stack, stackClass } from '../recording/origins/stack.ts';
import { RecordingState } from '../recording/recording-state.ts';
import type { Recording } from '../recording/recording.ts';
import { type Methods, patch, patchInstance } from '../runtime/patch.ts';
import { monotonic } from '../runtime/time.ts';
import { Conversation } from './conversation.ts';
import { judge, type SocketUser, socketUserOf } from './socket-user.ts';

interface NodeSocket extends Socket {
  /** Is set on a socket that a server has accepted. */
  server?: unknown;
  /** Is set while node:http uses the socket. */
  _httpMessage?: unknown;
  _isStdio?: boolean;
}

interface Watched {
  /** The request that opened the socket, until the first bytes pass in either direction. */
  opening?: { scope: Scope; site: CallSite; stack: Stack; at: number } | undefined;
  target?: string | undefined;
  user?: SocketUser | undefined;
  conversation?: Conversation;
}

const DEPTH = 16;
/** Null marks a socket that needs no watching. */
const sockets = new WeakMap<Socket, Watched | null>();
/** The packages outside their range that a request has used, with the advice on each. */
const unproven = new RecordingState<Map<string, string>>();
let collectors: Collector[] = [];
/** A driver that sends its next message from inside an answer does so for the same request. */
let answeredScope: Scope | undefined;

/** The listener hears of every write to any socket. */
export const socketWrites: { listener?: () => void } = {};

export function watchSockets(all: Collector[]): void {
  collectors = all;
  const prototype = process.getBuiltinModule('node:net').Socket.prototype as object as Methods;
  for (const name of ['write', 'end']) {
    patch(prototype, name, (method) => {
      return function (...args) {
        const socket = this as NodeSocket;
        socketWrites.listener?.();
        const mayTalk = !socket._httpMessage && !socket.server && sockets.get(socket) !== null;
        if (mayTalk && args[0] && typeof args[0] !== 'function') noteWrite(socket);
        return method.apply(this, args);
      };
    });
  }
  patch(prototype, 'connect', (connect) => {
    return function (...args) {
      contain('A connection', () => noteConnect(this as Socket, args));
      return connect.apply(this, args);
    };
  });
  // Any copy of undici, also a bundled one, tells the `fetch` collector of its requests.
  subscribe('undici:client:sendHeaders', (message) => {
    const { socket } = message as { socket?: Socket };
    if (socket) sockets.set(socket, null);
  });
  observers.add({ ended: noteUnprovenHooks });
}

function noteConnect(socket: Socket, args: unknown[]): void {
  const scope = currentScope();
  const watched = watchedOf(socket);
  if (!watched) return;
  watched.target = targetOf(args);
  if (!scope) return;
  const stack = new (stackClass(DEPTH))();
  watched.opening = { scope, site: captureCallSite(scope.mark), stack, at: monotonic() };
  watchReads(socket, watched);
}

/** `net.connect` passes its arguments on in an array, with the options first. */
function targetOf(args: unknown[]): string | undefined {
  const [first, second] = args.flat();
  const given = typeof first === 'object' ? first : { port: first, host: second };
  const { host, port, path } = (given ?? {}) as Record<string, unknown>;
  if (typeof path === 'string' && path) return path;
  if (!Number(port)) return typeof port === 'string' ? port : undefined;
  return `${typeof host === 'string' && host ? host : 'localhost'}:${Number(port)}`;
}

function watchedOf(socket: Socket): Watched | null {
  if (!sockets.has(socket)) sockets.set(socket, {});
  return sockets.get(socket) ?? null;
}

function noteWrite(socket: NodeSocket): void {
  try {
    const scope = answeredScope ?? currentScope();
    if (!scope || scope.recording.endedAt !== undefined) return;
    // The process's own output and a child's input are sockets too.
    if (socket._isStdio || !socket.readable) return void sockets.set(socket, null);
    const watched = watchedOf(socket);
    if (!watched) return;
    const { opening } = watched;
    watched.user ??= socketUserOf(new (stackClass(DEPTH))(), opening?.stack);
    const since = opening?.scope.recording === scope.recording ? opening.at : monotonic();
    recordSocketUse(socket, watched, scope, since, () => captureCallSite(scope.mark));
  } catch (error) {
    noteFault('A socket', error);
  }
}

function recordSocketUse(
  socket: Socket,
  watched: Watched,
  scope: Scope,
  since: number,
  locate: () => CallSite,
): void {
  const { user, target } = watched;
  watched.opening = undefined;
  // The verdict is not kept, since an ES module may get its hooks a moment after its first use.
  const verdict = user && judge(user, collectors);
  if (!verdict || verdict.isRecorded) return void sockets.set(socket, null);
  if (verdict.isHooked) {
    const used = unproven.get(scope.recording) ?? unproven.set(scope.recording, new Map());
    return void used.set(user.package ?? '', verdict.advice);
  }
  const site = locate();
  if (isBackgroundWork(scope, site)) return;
  watched.conversation ??= new Conversation(socket, user.package, verdict.advice, target);
  watched.conversation.sent(scope, site, since);
  watchReads(socket, watched);
}

const readSockets = new WeakSet<Socket>();

/** A listener would make the socket flow, or would hide an error that the app does not handle. */
function watchReads(socket: Socket, watched: Watched): void {
  if (readSockets.has(socket)) return;
  readSockets.add(socket);
  patchInstance(socket as object as Methods, 'push', (push) => {
    return function (...args) {
      if (args[0] === null || sockets.get(socket) === null) return push.apply(this, args);
      contain('A socket', () => conversationOf(socket, watched)?.received());
      const outer = answeredScope;
      answeredScope = watched.conversation?.nextScope;
      try {
        return push.apply(this, args);
      } finally {
        answeredScope = outer;
      }
    };
  });
  patchInstance(socket as object as Methods, '_destroy', (destroy) => {
    return function (...args) {
      if (args[0]) contain('A socket', () => conversationOf(socket, watched)?.failed());
      return destroy.apply(this, args);
    };
  });
}

/** If the peer speaks first, or refuses, then whoever opened the socket has been waiting. */
function conversationOf(socket: NodeSocket, watched: Watched): Conversation | undefined {
  const { opening } = watched;
  if (socket._httpMessage) watched.opening = undefined;
  else if (opening && sockets.get(socket) !== null) {
    watched.user ??= socketUserOf(opening.stack);
    recordSocketUse(socket, watched, opening.scope, opening.at, () => opening.site);
  }
  return watched.conversation;
}

function noteUnprovenHooks(recording: Recording): void {
  const used = unproven.get(recording);
  if (!used) return;
  const { databaseQueriesCount, redisCommandsCount, notifications } = recording.profile;
  if (databaseQueriesCount || redisCommandsCount || notifications) return;
  for (const [name, advice] of used) {
    noteGap(recording, { what: `${name} was used, but nothing of it was recorded.`, advice });
  }
}
