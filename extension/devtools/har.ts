import { DEFAULT_PATH } from '../../profile/api.ts';
import { KEY_METRIC } from '../../profile/http/page-timings.ts';
import type { SeenRequest } from '../panel/shell.ts';

export interface HarEntry {
  startedDateTime: string;
  time: number;
  request: { method: string; url: string; headers?: Header[]; postData?: { text?: string } };
  response?: { status: number; headers?: Header[] };
}

interface Header {
  name: string;
  value: string;
}

const SEND_BACK = 'x-clockwork-header-';
const PAGE_KEY = new RegExp(`${KEY_METRIC};desc=(\\w+)`, 'g');

/** The request, if its response names a profile. */
export function readHarEntry(entry: HarEntry): SeenRequest | undefined {
  const { request, response } = entry;
  const headers = new Map(response?.headers?.map(({ name, value }) => [name.toLowerCase(), value]));
  const id = headers.get('x-clockwork-id');
  if (!id || !response) return undefined;

  const url = new URL(request.url.replace(/^ws/, 'http'));
  const sendBack = [...headers]
    .filter(([name]) => name.startsWith(SEND_BACK))
    .map(([name, value]) => [name.slice(SEND_BACK.length), value]);

  return {
    id,
    origin: url.origin,
    path: headers.get('x-clockwork-path') ?? DEFAULT_PATH,
    headers: Object.fromEntries(sendBack),
    method: request.method,
    uri: url.pathname + url.search,
    status: response.status,
    startedAt: Date.parse(entry.startedDateTime),
    duration: entry.time,
    pageKey: pageKeyIn(response.headers ?? []),
    copy: copyOf(request),
  };
}

/** A server that proxies to another has put its own after that one's. */
function pageKeyIn(headers: Header[]): string | undefined {
  const timings = headers.filter(({ name }) => name.toLowerCase() === 'server-timing');
  return timings.flatMap(({ value }) => [...value.matchAll(PAGE_KEY)]).at(-1)?.[1];
}

/** DevTools leaves the files out of a multipart body, and reads any other body as UTF-8. */
function copyOf({ method, url, headers = [], postData }: HarEntry['request']): SeenRequest['copy'] {
  const pairs = headers.map(({ name, value }): [string, string] => [name.toLowerCase(), value]);
  const body = postData?.text ?? '';
  const length = new Map(pairs).get('content-length');
  const isWhole = length === undefined || Number(length) === new TextEncoder().encode(body).length;
  return isWhole && !body.includes('\ufffd') ? { method, url, headers: pairs, body } : undefined;
}
