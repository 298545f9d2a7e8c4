import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Refusal } from '../../profile/api.ts';
import { errorMessage } from '../../profile/error-message.ts';
import { skipBlockReportForTurn } from '../runtime/own-work.ts';
import { History } from '../storage/history.ts';
import { type Allowed, parseAllow } from './allow.ts';
import type { Backend } from './backend.ts';
import { readFields } from './body.ts';
import { sendAsset, sendPage, sendToolbar } from './page.ts';
import { Password } from './password.ts';
import { beginResponse, Refused, sendJson } from './respond.ts';
import { ROUTES } from './routes.ts';
import { header, requireLocal, requireOwnOrigin } from './visitor.ts';

interface Site {
  allowed: Allowed;
  password: Password | undefined;
  history: History;
}

const sites = new WeakMap<Backend, Site>();

/** Answers a request to the debug route. `rest` is the raw URL after its path. Never rejects. */
export async function serveDebugRoute(
  backend: Backend,
  req: IncomingMessage,
  res: ServerResponse,
  rest: string,
): Promise<void> {
  try {
    await serve(backend, req, res, rest);
  } catch (error) {
    fail(res, error);
  }
}

async function serve(
  backend: Backend,
  req: IncomingMessage,
  res: ServerResponse,
  rest: string,
): Promise<void> {
  const { allowed, password, history } = siteOf(backend);
  // The path is matched as it came, never decoded or normalised.
  const [, rawPath = '', search] = /^([^?]*)(?:\?(.*))?/s.exec(rest) ?? [];
  const path = rawPath.slice(1);
  const method = req.method === 'HEAD' ? 'GET' : req.method;

  if (!password) requireLocal(req, allowed);

  // The panel's own files hold no data. A link may lead to them, and they ask for the password.
  if (method === 'GET') {
    if (path === 'app') return sendPage(res);
    if (path === 'toolbar.js') return sendToolbar(res);
    if (path.startsWith('assets/')) return sendAsset(res, path.slice('assets/'.length));
    if (path === 'app/') return redirect(res, '../app');
    if (rawPath === '/') return redirect(res, 'app');
    if (rawPath === '') return redirect(res, `./${backend.settings.path.split('/').at(-1)}/app`);
  }

  requireOwnOrigin(req);
  const peer = req.socket.remoteAddress ?? '';
  if (method === 'POST' && path === 'auth') {
    const { password: guess } = await readFields(req);
    if (!password) throw new Refused(403, 'This server has no Tickwork password.');
    const token = await password.logIn(typeof guess === 'string' ? guess : '', peer);
    return sendJson(res, { token });
  }
  await password?.require(header(req, 'x-clockwork-auth'), peer);

  for (const route of ROUTES) {
    const groups = route.path.exec(path)?.slice(1);
    if (!groups) continue;
    if (route.method !== method) {
      res.setHeader('Allow', route.method);
      throw new Refused(405, `This route takes ${route.method}.`);
    }
    const query = new URLSearchParams(search);
    await backend.flushInSlices();
    skipBlockReportForTurn();
    return route.answer({ backend, history, req, res, query }, ...groups);
  }
  throw new Refused(404, 'The debug route has no such path.');
}

function siteOf(backend: Backend): Site {
  const { allow, password } = backend.settings;
  const site = sites.get(backend) ?? {
    allowed: parseAllow(allow),
    password: password ? new Password(password) : undefined,
    history: new History(backend.store, backend.running),
  };
  sites.set(backend, site);
  return site;
}

/** To a relative address, which stays right behind a proxy that adds a prefix. */
function redirect(res: ServerResponse, location: string): void {
  beginResponse(res, 302, 'text/plain');
  res.setHeader('Location', location);
  res.end();
}

function fail(res: ServerResponse, error: unknown): void {
  try {
    const message = errorMessage(error);
    const { status, requires } = error instanceof Refused ? error : new Refused(500, message);
    sendJson(res, { message, requires } satisfies Refusal, status);
  } catch {
    // Part of the answer has gone out already.
    res.destroy();
  }
}
