/** Says what kind of request Next.js served, and which of the user's files answered. */
import type { IncomingMessage } from 'node:http';
import {
  type Exchange,
  learnFrom,
  nextMatch,
  noteHandler,
  projectPath,
  type Recording,
  RecordingState,
} from '../../adapter-kit.ts';
import { actionNamed } from './actions.ts';

type Match = NonNullable<ReturnType<typeof nextMatch>>;

/** The id is in a field's name, or in a field's value for an action with bound arguments. */
const ACTION_FIELD = /name="\$ACTION_(?:ID_|\w+:0"\s+\{"id":")(\w+)"/;

interface Request {
  req: IncomingMessage;
  match: Match | undefined;
  /** The pages that the dev server was asked to compile. */
  pages: Match['definition'][];
}

const requests = new RecordingState<Request>();

export function describeAtEnd(exchange: Exchange, req: IncomingMessage): void {
  const { known, scope } = exchange;
  const { recording } = scope;
  if (requests.get(recording)) return;
  const { pages } = requests.set(recording, { req, match: undefined, pages: [] });
  learnFrom(exchange, () => {
    const match = keepMatch(recording);
    const pattern = match?.definition?.pathname;
    // In older releases, the match names the compiled file and not the source.
    const page = pages.find((each) => each?.pathname === pattern) ?? match?.definition;
    recording.defer(() => describe(exchange, page?.filename));
    return { ...known(), pattern, params: match?.params };
  });
}

/** Call it when the request asks the dev server for a page. */
export function notePage(recording: Recording, definition: Match['definition']): void {
  keepMatch(recording);
  if (definition) requests.get(recording)?.pages.push(definition);
}

/** Returns the request's first match. When a page throws, Next.js replaces that with the error page. */
function keepMatch(recording: Recording): Match | undefined {
  const request = requests.get(recording);
  return request && (request.match ??= nextMatch(request.req));
}

function describe({ scope, body }: Exchange, file: string | undefined): void {
  const { recording } = scope;
  const { profile } = recording;
  if (file && !/[\\/](?:node_modules|\.next)[\\/]/.test(file)) {
    const name = projectPath(file);
    noteHandler(recording, { name, place: { file, line: 1 } });
  }

  // Next.js takes these headers off the request.
  const { headers = {} } = profile;
  const actionId = headers['next-action']?.[0] ?? actionOfForm(body);
  // After an action's redirect, version 14 fetches the next page with the action's headers.
  if (actionId && profile.method === 'POST')
    profile.operation = `action ${actionNamed(actionId)}`.trim();
  else if (headers['next-router-prefetch'] || headers['purpose']?.[0] === 'prefetch') {
    profile.operation = 'prefetch';
  } else if (headers['rsc']) profile.operation = 'RSC';
}

/** A form that is sent before the page's scripts have loaded has its action in its first fields. */
function actionOfForm(body: Exchange['body']): string | undefined {
  if (!body?.type.startsWith('multipart/')) return undefined;
  return ACTION_FIELD.exec(Buffer.concat(body.chunks).toString())?.[1];
}
