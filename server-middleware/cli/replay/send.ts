import http from 'node:http';
import https from 'node:https';
import { isIP } from 'node:net';
import { finished } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Profile } from '../../../profile/profile.ts';
import type { Replay } from '../../../profile/replay.ts';
import { headerOf } from '../../../profile/stored-request.ts';
import { isId } from '../../storage/ids.ts';

interface Target {
  address: URL;
  /** The `Host` header, for an app that tells sites apart by it. It never decides where to connect. */
  host: string;
}

const RESTART_MS = 10_000;
const RETRY_MS = 200;
const ANSWER_MS = 120_000;
const LOOPBACK = /^\[?(?:(?:::ffff:)?127\.|::ffff:7f[\da-f]{2}:|::1\]|localhost$)/;

/** `origin` is that of `--url`. */
export function targetOf(profile: Profile, origin: string | undefined): Target {
  const address = URL.parse(origin ?? profile.serverAddress ?? '');
  if (!address || (!origin && !isIP(address.hostname.replace(/[[\]]/g, '')))) {
    throw new Error('This profile does not say where its server listened. Give that with --url.');
  }
  const host = !origin && (headerOf(profile, 'host') || headerOf(profile, ':authority'));
  return { address, host: host || address.host };
}

/** Gives the id of the new profile. It uses `node:http`, since `fetch` adds and drops headers. */
export async function send(replay: Replay, target: Target): Promise<string> {
  const { origin } = target.address;
  // A refused connection has carried no request, so trying again cannot send one twice.
  const response = await whileRestarting(
    () => exchange(replay, target),
    (error) => error.code === 'ECONNREFUSED',
  ).catch((error: NodeJS.ErrnoException) => {
    throw new Error(
      error.code === 'ECONNREFUSED'
        ? `Nothing listens at ${origin}. Start the server, or give its address with --url.`
        : `The request to ${origin} failed: ${error.message}`,
    );
  });
  const id = response.headers['x-clockwork-id'];
  if (typeof id === 'string' && isId(id)) return id;
  throw new Error(
    `${origin} answered ${response.statusCode}, but made no profile. Is Tickwork on?`,
  );
}

/** A dev server restarts on each save, which is just when a replay is asked for. */
export async function whileRestarting<Result>(
  attempt: () => Promise<Result>,
  isDown: (error: NodeJS.ErrnoException) => boolean,
): Promise<Result> {
  for (const end = Date.now() + RESTART_MS; ; await sleep(RETRY_MS)) {
    try {
      return await attempt();
    } catch (error) {
      if (!isDown(error as Error) || Date.now() > end) throw error;
    }
  }
}

function exchange(replay: Replay, { address, host }: Target): Promise<http.IncomingMessage> {
  const { method, path, body } = replay;
  const { host: [givenHost = host] = [], ...headers } = replay.headers;
  const length = body ? { 'content-length': Buffer.byteLength(body) } : {};
  const options = {
    method,
    path,
    headers: { ...headers, ...length, host: givenHost },
    agent: false,
    signal: AbortSignal.timeout(ANSWER_MS),
    // A dev server's certificate is seldom one that Node trusts, and loopback cannot be intercepted.
    rejectUnauthorized: !LOOPBACK.test(address.hostname),
  };
  return new Promise((resolve, reject) => {
    const client = address.protocol === 'https:' ? https : http;
    const request = client.request(address, options, (response) => {
      finished(response.resume()).then(() => resolve(response), reject);
    });
    request.on('error', reject).end(body);
  });
}
