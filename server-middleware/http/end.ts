/** Writes what a request has come to into its profile: before each save while it runs, and at its end. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { contain } from '../recording/contain.ts';
import { userOf } from '../recording/entries/user.ts';
import { endRecording } from '../recording/lifecycle.ts';
import type { Recording } from '../recording/recording.ts';
import { describeBody } from './request/body.ts';
import { type Exchange, exchanges } from './exchange.ts';
import { noFacts, type RequestFacts } from './request/facts.ts';
import { fieldOf } from './field.ts';
import { nameRoute } from './routes/naming.ts';
import { describeResponseBody } from './response/body.ts';
import { describeResponse } from './response/describe.ts';
import { maskPaths, noteParameters } from './routes/parameters.ts';
import { sessionOf } from './request/session.ts';

export function endExchange(
  req: IncomingMessage,
  res: ServerResponse,
  event: 'finish' | 'close',
): void {
  const exchange = exchanges.get(req);
  const recording = exchange?.scope.recording;
  if (!exchange || !recording || recording.endedAt !== undefined) return;
  // HTTP/2 emits `finish` for a stream that was cut off too.
  const isAborted = event === 'close' || !fieldOf(res, 'writableEnded');
  if (isAborted) recording.profile.aborted = true;
  if (isAborted && contain('A response', () => isClosedByServer(req, res, recording))) {
    recording.profile.closedByServer = true;
  }
  contain('A response', () => describeVisitor(recording, describeSoFar(exchange, res)), recording);
  describeResponseBody(recording);
  // An adapter may keep the exchange for as long as the recording, and this leads to the app's objects.
  exchange.readFacts = noFacts;
  endRecording(recording);
  // Under Express a request lasts until a full collection, and would keep its profile that long.
  // But after an abort the handlers run on, and a body may go on arriving after any response.
  if (!isAborted && fieldOf(req, 'complete')) recording.defer(() => exchanges.set(req, null));
}

function isClosedByServer(
  req: IncomingMessage,
  res: ServerResponse,
  { profile }: Recording,
): boolean {
  const { socket } = req;
  // An HTTP/2 stream and a test's stand-in do not tell, but a framework closes them after an error.
  if (req.httpVersionMajor !== 1 || typeof socket?.readableEnded !== 'boolean') {
    return profile.log.some(({ thrown }) => thrown);
  }
  if (socket.readableEnded) return false;
  // A client that resets the connection, or sends what is no HTTP, makes the socket fail.
  const { syscall, code = '' } = (socket.errored ?? {}) as NodeJS.ErrnoException;
  const isByClient =
    socket.errored !== res.errored && (syscall || /^(?:HPE_|ECONNRESET)/.test(code));
  return !isByClient;
}

/** A request is saved while it runs too, and its secrets must be known by then. */
export function describeSoFar(exchange: Exchange, res: ServerResponse): RequestFacts {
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
