import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import { isIP } from 'node:net';
import { finished } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Profile } from '../../../profile/profile.ts';
import type { Replay } from '../../../profile/http/replay.ts';
import { headerOf } from '../../../profile/http/stored-request.ts';
import { isId } from '../../storage/ids.ts';
import { isLoopback, trustOf } from '../loopback.ts';

interface Target {
  address: URL;
  /** The `Host` header, for an app that tells sites apart by it. It never decides where to connect. */
  host: string;
  /** The original came over HTTP/2, which may be all that the server speaks. */
  isHttp2: boolean;
}

interface Head {
  status: number | undefined;
  headers: http.IncomingHttpHeaders;
}

const RESTART_MS = 10_000;
const RETRY_MS = 200;
const ANSWER_MS = 120_000;

/** `origin` is that of `--url`. */
export function targetOf(profile: Profile, origin: string | undefined): Target {
  const address = URL.parse(origin ?? profile.serverAddress ?? '');
  if (!address || (!origin && !isIP(address.hostname.replace(/[[\]]/g, '')))) {
    throw new Error('This profile does not say where its server listened. Give that with --url.');
  }
  const host = !origin && (headerOf(profile, 'host') || headerOf(profile, ':authority'));
  return { address, host: host || address.host, isHttp2: headerOf(profile, ':authority') !== '' };
}

/** Kept credentials go only to the address that first got them, or to this machine. */
export function isOwnServer({ serverAddress }: Profile, origin: string | undefined): boolean {
  return origin === undefined || origin === serverAddress || isLoopback(new URL(origin));
}

/** Gives the id of the new profile. It uses `node:http`, since `fetch` adds and drops headers. */
export async function send(replay: Replay, target: Target, signal?: AbortSignal): Promise<string> {
  const exchange = target.isHttp2 ? overHttp2 : overHttp1;
  const { origin } = target.address;
  // A refused connection has carried no request, so trying again cannot send one twice.
  const response = await whileRestarting(
    () =>
      exchange(
        replay,
        target,
        AbortSignal.any([AbortSignal.timeout(ANSWER_MS), ...(signal ? [signal] : [])]),
      ),
    (error) => error.code === 'ECONNREFUSED',
    signal,
  ).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ECONNRESET') {
      throw new Error(
        `The request was sent, but ${origin} closed the connection before its answer was complete. It may have crashed: "tickwork show latest" has what was recorded.`,
      );
    }
    throw new Error(
      error.code === 'ECONNREFUSED'
        ? `Nothing listens at ${origin}. Start the server, or give its address with --url.`
        : `The request to ${origin} failed: ${error.message}`,
    );
  });
  const id = response.headers['x-clockwork-id'];
  if (typeof id === 'string' && isId(id)) return id;
  throw new Error(`${origin} answered ${response.status}, but made no profile. Is Tickwork on?`);
}

/** A dev server restarts on each save, which is just when a replay is asked for. */
export async function whileRestarting<Result>(
  attempt: () => Promise<Result>,
  isDown: (error: NodeJS.ErrnoException) => boolean,
  signal?: AbortSignal,
): Promise<Result> {
  for (const end = Date.now() + RESTART_MS; ; await sleep(RETRY_MS)) {
    signal?.throwIfAborted();
    try {
      return await attempt();
    } catch (error) {
      if (!isDown(error as Error) || Date.now() > end) throw error;
    }
  }
}

function overHttp1(replay: Replay, target: Target, signal: AbortSignal): Promise<Head> {
  const { address } = target;
  const { host, headers, body } = partsOf(replay, target);
  const { method, path } = replay;
  const options = {
    method,
    path,
    headers: { ...headers, host },
    agent: false,
    signal,
    ...trustOf(address),
  };
  return new Promise((resolve, reject) => {
    const client = address.protocol === 'https:' ? https : http;
    const request = client.request(address, options, (response) => {
      const head = { status: response.statusCode, headers: response.headers };
      finished(response.resume()).then(() => resolve(head), reject);
    });
    request.on('error', reject).end(body);
  });
}

async function overHttp2(replay: Replay, target: Target, signal: AbortSignal): Promise<Head> {
  const { host, headers, body } = partsOf(replay, target);
  const session = http2.connect(target.address, trustOf(target.address));
  try {
    await once(session, 'connect', { signal });
    // The stream gets the same error.
    session.on('error', () => {});
    const head = { ':method': replay.method, ':path': replay.path, ':authority': host };
    const stream = session.request(
      { ...headers, ...head },
      { signal, endStream: body.length === 0 },
    );
    if (body.length > 0) stream.end(body);
    let answer: Head = { status: undefined, headers: {} };
    stream.on('response', (given) => (answer = { status: given[':status'], headers: given }));
    await finished(stream.resume(), { writable: false });
    return answer;
  } finally {
    session.destroy();
  }
}

/** The body is given as bytes: with a string, Node would write the headers as UTF-8 along with it. */
function partsOf(
  replay: Replay,
  target: Target,
): { host: string; headers: http.OutgoingHttpHeaders; body: Buffer } {
  const { host: [host = target.host] = [], ...headers } = replay.headers;
  const body = replay.bytes ? Buffer.from(replay.bytes) : Buffer.from(replay.body);
  return {
    host,
    headers: { ...headers, ...(body.length > 0 && { 'content-length': body.length }) },
    body,
  };
}
