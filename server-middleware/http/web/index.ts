/** Records the requests of a server that takes a `Request` and gives a `Response`, as Bun's and Deno's do. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { contain } from '../../recording/contain.ts';
import { observeCall } from '../../recording/outcome.ts';
import { SEARCHED_BODY_BYTES } from '../../recording/values/body-copy.ts';
import { handleRequest, isForDebugRoute, type Profiler } from '../begin.ts';
import { exchangeOf } from '../exchange.ts';
import { WebRequest, WebResponse } from './messages.ts';

/** What the runtime passes to a handler after the request. */
interface Connection {
  requestIP?(request: Request): { address: string } | null;
  remoteAddr?: { hostname?: string };
}

type Answer = Response | undefined | void;
type Messages = [req: WebRequest & IncomingMessage, res: WebResponse & ServerResponse];

const OWN_HEADER = /^(?:x-clockwork-|server-timing$)/;
const MAX_DEBUG_BODY = 128 * 1024;

const messages = new WeakMap<Request, Messages>();

/** The stand-in by which a request's exchange is found. */
export function nodeRequestOf(request: Request): IncomingMessage | undefined {
  return messages.get(request)?.[0];
}

/** Answers the request if it is to the debug route. Otherwise it gives what `pass` gives, with our headers. */
export function handleWebRequest(
  profiler: Profiler,
  request: Request,
  connection: unknown,
  pass: () => Answer | Promise<Answer>,
): Answer | Promise<Answer> {
  // Under `tickwork run`, the app's own line comes to a request that is being recorded already.
  const known = messages.get(request);
  const pair = known ?? contain('A request', () => standInsFor(request, connection as Connection));
  if (!pair) return pass();
  const [req, res] = pair;
  if (isForDebugRoute(profiler, req.url)) {
    exchangeOf(req)?.scope.recording.discard();
    const [ownReq, ownRes] = standInsFor(request, connection as Connection);
    void ownReq.receive(request, MAX_DEBUG_BODY);
    const response = ownRes.toResponse();
    handleRequest(profiler, ownReq, ownRes, () => {});
    return response;
  }
  if (known) return handleRequest(profiler, req, res, pass);

  messages.set(request, pair);
  return handleRequest(profiler, req, res, () => {
    if (!exchangeOf(req)) return pass();
    const copying = contain("A request's body", () => copyBody(profiler, request, req));
    const end = (): void => void Promise.resolve(copying).then(() => res.end());
    const finish = (answer: Answer): Answer => {
      const sent = contain('A response', () => withOwnHeaders(answer, res));
      end();
      return sent ?? answer;
    };
    const fail = (): void => {
      res.writeHead(500);
      end();
    };
    const answer = observeCall(pass, { succeed() {}, fail });
    return answer instanceof Promise ? answer.then(finish) : finish(answer);
  });
}

function standInsFor(request: Request, connection: Connection | undefined): Messages {
  const address = connection?.requestIP?.(request)?.address ?? connection?.remoteAddr?.hostname;
  const req = new WebRequest(request, address);
  return [req, new WebResponse(req)] as Messages;
}

/** A clone keeps all that the app has not read yet, so only a body that is known to be small is copied. */
function copyBody({ settings }: Profiler, request: Request, req: WebRequest): Promise<void> | void {
  const size = Number(req.headers['content-length']);
  const isSmall = size > 0 && size <= Math.max(settings.limits.bodyBytes, SEARCHED_BODY_BYTES);
  if (isSmall && !request.bodyUsed) return req.receive(request.clone(), size);
}

/** A `Response` from `fetch` or `Response.redirect` has frozen headers, and is copied. */
function withOwnHeaders(answer: Answer, res: WebResponse): Answer {
  // Bun's handler gives nothing when it has upgraded the connection.
  if (!(answer instanceof Response) || answer.status < 200) {
    res.writeHead(answer?.status || 101);
    return answer;
  }
  for (const [name, value] of answer.headers) {
    res.setHeader(name, name === 'set-cookie' ? answer.headers.getSetCookie() : value);
  }
  res.writeHead(answer.status);
  const addTo = (response: Response): Response => {
    for (const name of res.getHeaderNames()) {
      if (OWN_HEADER.test(name)) response.headers.set(name, String(res.getHeader(name)));
    }
    return response;
  };
  try {
    // A copy would lose the length and the type that the runtime works out from the body.
    return addTo(answer);
  } catch {
    return addTo(new Response(answer.body, answer));
  }
}
