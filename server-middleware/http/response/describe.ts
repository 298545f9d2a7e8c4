import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { DEFAULT_PATH } from '../../../profile/api.ts';
import { contain } from '../../recording/contain.ts';
import type { Scope } from '../../recording/context.ts';
import type { Recording } from '../../recording/recording.ts';
import { headersFrom } from '../../recording/values/headers.ts';
import { patch } from '../../runtime/patch.ts';
import { fieldOf } from '../field.ts';
import { newPageKey } from './page-key.ts';
import { serverTiming, storedTiming } from './server-timing.ts';

type Pair = [name: string, value: string];
type Given = OutgoingHttpHeaders | unknown[];

const PROTOCOL_VERSION = '5.3.5';
const MAX_ADDED_BYTES = 1024;
const MAX_SUBREQUEST_BYTES = 400;
const TIMING = 'Server-Timing';

/**
 * They are added as the head is written, not before: a header set early would change how Node
 * merges the app's own, and would end up in any response cache.
 */
export function addOwnHeaders(
  response: ServerResponse,
  find: (req: IncomingMessage) => { scope: Scope; debugPath: string | undefined } | undefined,
): void {
  const owner = response as { writeHead(this: ServerResponse, ...args: unknown[]): unknown };
  patch(owner, 'writeHead', (writeHead) => {
    return function (...args) {
      const { scope, debugPath } = find(fieldOf(this, 'req')) ?? {};
      if (!scope || !debugPath || fieldOf(this, 'headersSent')) return writeHead.apply(this, args);
      const add = (): void => {
        const own = ownHeaders(scope.recording, debugPath, fieldOf(this, 'req'));
        const at = args.findIndex(
          (arg, position) => position > 0 && typeof arg === 'object' && arg,
        );
        if (at > 0) args[at] = merged(args[at] as Given, own, this.getHeader(TIMING));
        else setAll(this, own);
      };
      contain('The response headers', add, scope.recording);
      return writeHead.apply(this, args);
    };
  });
}

export function describeResponse(recording: Recording, res: ServerResponse): void {
  const { profile } = recording;
  if (!fieldOf(res, 'headersSent')) return;
  // In HTTP/1, only this has the headers that were given to `writeHead`, and Node's own.
  const head: unknown = Reflect.get(res, '_header');
  // Next.js changes `statusCode` after it was sent, when its middleware has thrown.
  const sent = typeof head === 'string' && Number(head.slice(9, 12));
  profile.responseStatus = sent || fieldOf(res, 'statusCode');
  const given = typeof head === 'string' ? head : Object.entries(res.getHeaders()).flat();
  recording.defer(describeHeaders.bind(undefined, recording, given));
}

function describeHeaders(recording: Recording, head: string | unknown[]): void {
  const headers = (recording.profile.responseHeaders = headersFrom(head, recording));
  const timing = headers['server-timing'];
  if (timing) headers['server-timing'] = timing.map(storedTiming);
}

/** `Server-Timing` is the last. */
function ownHeaders(recording: Recording, debugPath: string, req: IncomingMessage): Pair[] {
  const { id, subrequests = [] } = recording.profile;
  const headers: Pair[] = [
    ['X-Clockwork-Id', id],
    ['X-Clockwork-Version', PROTOCOL_VERSION],
  ];
  if (debugPath !== DEFAULT_PATH) {
    headers.push(['X-Clockwork-Path', `${debugPath.slice(0, 300).replace(/[^!-~]/g, '')}/`]);
  }

  let links = '';
  for (const { id: other, url, path } of subrequests) {
    const link = [other, encodeURIComponent(url ?? ''), encodeURIComponent(path ?? '')].join(';');
    if (links.length + link.length < MAX_SUBREQUEST_BYTES) links += (links && ',') + link;
  }
  if (links) headers.push(['X-Clockwork-Subrequest', links]);

  headers.push([TIMING, '']);
  const used = headers.reduce((sum, [name, value]) => sum + name.length + value.length + 4, 0);
  const timing = serverTiming(recording, newPageKey(recording, req), MAX_ADDED_BYTES - used - 2);
  headers[headers.length - 1] = [TIMING, timing];
  return headers;
}

function setAll(res: ServerResponse, own: Pair[]): void {
  for (const [name, value] of own) {
    res.setHeader(name, name === TIMING ? after(res.getHeader(name), value) : value);
  }
}

/** A copy of what the app gave `writeHead`, in the same form, with ours in it. */
function merged(given: Given, own: Pair[], timingSet: unknown): Given {
  const isFlat = Array.isArray(given) && !Array.isArray(given[0]);
  if (isFlat && given.length % 2 === 1) return given;
  const pairs = pairsOf(given, isFlat);

  const isNamed = (pair: unknown[], name: string): boolean =>
    String(pair[0]).toLowerCase() === name.toLowerCase();
  const timingAt = pairs.findLastIndex((pair) => isNamed(pair, TIMING));
  const ours = own.at(-1)?.[1] ?? '';
  const others = own.slice(0, -1);
  const result = pairs
    .map(([name, value], at) => [name, at === timingAt ? after(value, ours) : value])
    // An app that proxies passes on another server's id, which the client could not fetch here.
    .filter((pair) => !others.some(([name]) => isNamed(pair, name)))
    .concat(others, timingAt < 0 ? [[TIMING, after(timingSet, ours)]] : []);
  if (Array.isArray(given)) return isFlat ? result.flat() : result;
  return Object.fromEntries(result) as Given;
}

function pairsOf(given: Given, isFlat: boolean): unknown[][] {
  if (!Array.isArray(given)) return Object.entries(given);
  if (!isFlat) return given as unknown[][];
  return given.flatMap((name, at) => (at % 2 === 0 ? [[name, given[at + 1]]] : []));
}

function after(theirs: unknown, ours: string): string {
  return theirs === undefined ? ours : [theirs, ours].flat().join(', ');
}
