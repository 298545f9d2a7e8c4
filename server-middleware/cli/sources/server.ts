import { once } from 'node:events';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { DEFAULT_PATH, type Refusal } from '../../../profile/api.ts';
import type { Audit, AuditProgress } from '../../../profile/overview/audit.ts';
import { type PackedProfile, unpack } from '../../../profile/packed.ts';
import { isSummary, parseJson } from '../../storage/records.ts';
import { UsageError } from '../command.ts';
import { trustOf } from '../loopback.ts';
import type { Source } from './source.ts';

const TIMEOUT_MS = 30_000;
const RETRY_MS = 1000;

export class Unreachable extends Error {}

/** `address` is a server's, its debug route's or its panel's. */
export function serverSource(address: string, password: string | undefined): Source {
  const route = debugRouteOf(address);
  let token: string | undefined;

  async function send(path: string, body?: object, signal?: AbortSignal): Promise<IncomingMessage> {
    const isStream = /^(?:stream|audit)/.test(path);
    // Unlike `fetch`, this follows no redirect, which would take the token along.
    const request = (route.protocol === 'https:' ? https : http).request(new URL(path, route), {
      method: body ? 'POST' : 'GET',
      signal: isStream ? signal : AbortSignal.timeout(TIMEOUT_MS),
      headers: {
        'content-type': 'application/json',
        ...(isStream && { accept: 'text/event-stream' }),
        ...(token && { 'x-clockwork-auth': token }),
      },
      ...trustOf(route),
    });
    const answered = once(request.end(body && JSON.stringify(body)), 'response');
    const [response] = (await answered.catch(unreachable)) as [IncomingMessage];
    request.on('error', () => {});
    if (response.statusCode === 200) return response;

    const refusal = parseJson(await text(response).catch(unreachable)) as
      | Partial<Refusal>
      | null
      | undefined;
    if (refusal?.requires?.includes('password') && path !== 'auth' && !token) {
      if (!password) throw new Error('This server asks for a password. Set TICKWORK_PASSWORD.');
      ({ token } = await ask<{ token: string }>('auth', { password }));
      if (token) return send(path, body, signal);
    }
    throw refusal?.message && response.statusCode !== 404
      ? new Error(refusal.message)
      : notTickwork();
  }

  async function ask<Answer>(path: string, body?: object): Promise<Answer> {
    const answer = parseJson(await text(await send(path, body)).catch(unreachable));
    if (answer === undefined) throw notTickwork();
    return answer as Answer;
  }

  function unreachable({ code, message }: NodeJS.ErrnoException): never {
    throw new Unreachable(
      `${route.origin} cannot be reached: ${code && code !== 'ABORT_ERR' ? code : message}`,
    );
  }

  function notTickwork(): Error {
    return new Error(`Tickwork does not answer at ${route}. Is it on, and is that its path?`);
  }

  return {
    name: route.href,
    async page(limit, before = '') {
      const page = await ask<unknown>(`summaries?limit=${limit}&before=${before}`);
      if (!Array.isArray(page) || !page.every(isSummary)) throw notTickwork();
      return page;
    },
    withFindings: async (summary) => summary,
    async profile(id) {
      const packed = await ask<PackedProfile | null>(`${id}?packed=1`);
      if (packed && !Array.isArray(packed.origins)) throw notTickwork();
      return packed && unpack(packed);
    },
    contents: (id) => ask(`${id}?packed=1&only=log,databaseQueries,redisCommands,httpRequests`),
    async follow(after, listener) {
      for (; ; await sleep(RETRY_MS)) {
        try {
          for await (const summary of eventsOf(await send(`stream?after=${after ?? ''}`))) {
            if (!isSummary(summary)) continue;
            after = summary.id;
            listener(summary);
          }
        } catch (error) {
          // The server restarts on every save.
          const isCutOff = (error as NodeJS.ErrnoException).code === 'ECONNRESET';
          if (!(error instanceof Unreachable || isCutOff)) throw error;
        }
      }
    },
    origin: route.origin,
    search: (filter, limit, before = '') =>
      ask(`search?limit=${limit}&before=${before}&filter=${encodeURIComponent(filter)}`),
    overview: (filter, limit) =>
      ask(`overview?limit=${limit}&filter=${encodeURIComponent(filter)}`),
    async audit(filter, onProgress, signal) {
      try {
        for await (const event of eventsOf(await send('audit', { filter }, signal))) {
          if ('findings' in event) return event as Audit;
          if ('message' in event) throw new Error(String(event.message));
          onProgress(event as AuditProgress);
        }
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'ECONNRESET') throw error;
      }
      throw new Error(`${route.origin} went away during the audit.`);
    },
    explain: (id, index) => ask(`${id}/explain`, { index }),
    clear: async () => void (await ask('clear', {})),
  };
}

function debugRouteOf(address: string): URL {
  const full = address.includes('://') ? address : `http://${address}`;
  const url = URL.canParse(full) ? new URL(full) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new UsageError('--url takes an address such as http://localhost:3000.');
  }
  const path = url.pathname.replace(/(?<=.)\/app\/?$|\/$/, '');
  return new URL(`${url.origin}${path || DEFAULT_PATH}/`);
}

async function* eventsOf(response: IncomingMessage): AsyncGenerator<object> {
  let unfinished = '';
  for await (const chunk of response.setEncoding('utf8')) {
    const lines = (unfinished + String(chunk)).split('\n');
    unfinished = lines.pop() ?? '';
    for (const line of lines) {
      const data = line.startsWith('data:') && parseJson(line.slice('data:'.length));
      if (data && typeof data === 'object') yield data;
    }
  }
}
