/** Says what kind of request Next.js served, and which of the user's files answered. */
import type { IncomingMessage } from 'node:http';
import {
  nextMatch,
  projectPath,
  type RecordedRequest,
  requestOf,
  RequestState,
  type ServedRequest,
} from '../../adapter-kit.ts';
import { actionNamed } from './actions.ts';

type Match = NonNullable<ReturnType<typeof nextMatch>>;

/** The id is in a field's name, or in a field's value for an action with bound arguments. */
const ACTION_FIELD = /name="\$ACTION_(?:ID_|\w+:0"\s+\{"id":")(\w+)"/;

interface Request {
  req: WeakRef<IncomingMessage>;
  match: Match | undefined;
  /** The pages that the dev server was asked to compile. */
  pages: Match['definition'][];
}

const requests = new RequestState<Request>();

export function describeAtEnd(req: IncomingMessage): void {
  const request = requestOf(req);
  if (!request || requests.get(request)) return;
  const { pages } = requests.set(request, { req: new WeakRef(req), match: undefined, pages: [] });
  request.facts((earlier) => {
    const match = keepMatch(request);
    const pattern = match?.definition?.pathname;
    // In older releases, the match names the compiled file and not the source.
    const file = (pages.find((each) => each?.pathname === pattern) ?? match?.definition)?.filename;
    if (file && !/[\\/](?:node_modules|\.next)[\\/]/.test(file)) {
      request.handler({ name: projectPath(file), place: { file, line: 1 } });
    }
    const operation = operationOf(request, req);
    if (operation) request.operation(operation);
    return { ...earlier(), pattern, params: match?.params };
  });
}

/** Call it when the request asks the dev server for a page. */
export function notePage(request: RecordedRequest, definition: Match['definition']): void {
  keepMatch(request);
  if (definition) requests.get(request)?.pages.push(definition);
}

/** Returns the request's first match. When a page throws, Next.js replaces that with the error page. */
function keepMatch(request: RecordedRequest): Match | undefined {
  const known = requests.get(request);
  const req = known?.req.deref();
  return known && req && (known.match ??= nextMatch(req));
}

function operationOf(
  request: ServedRequest,
  { method, rawHeaders }: IncomingMessage,
): string | undefined {
  // Next.js takes these off `headers`.
  const sent = (name: string): string | undefined =>
    rawHeaders.find((_, at) => at % 2 === 1 && rawHeaders[at - 1]?.toLowerCase() === name);
  // A form that is sent before the page's scripts have loaded has its action in its first fields.
  const actionId = sent('next-action') ?? ACTION_FIELD.exec(request.startOfForm)?.[1];
  // After an action's redirect, version 14 fetches the next page with the action's headers.
  if (actionId && method === 'POST') return `action ${actionNamed(actionId)}`.trim();
  if (sent('next-router-prefetch') || sent('purpose') === 'prefetch') return 'prefetch';
  return sent('rsc') && 'RSC';
}
