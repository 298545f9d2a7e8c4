import { DEFAULT_PATH } from '../../profile/api.ts';
import type { SeenRequest } from '../panel/shell.ts';

export interface HarEntry {
  startedDateTime: string;
  time: number;
  request: { method: string; url: string };
  response?: { status: number; headers?: { name: string; value: string }[] };
}

const SEND_BACK = 'x-clockwork-header-';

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
  };
}
