import type { ServerResponse } from 'node:http';
import type { Refusal } from '../../profile/api.ts';
import type { Steps } from '../../profile/steps.ts';
import { inTurns } from '../runtime/turns.ts';

const LONG_LIST = 30;
const CHUNK_LENGTH = 256 * 1024;

/** Thrown by a route to end with a status that is not 2xx. */
export class Refused extends Error {
  readonly status: number;
  readonly requires: Refusal['requires'];

  constructor(status: number, message: string, requires?: Refusal['requires']) {
    super(message);
    this.status = status;
    this.requires = status === 403 ? (requires ?? []) : undefined;
  }
}

export const JSON_TYPE = 'application/json; charset=utf-8';

export function beginResponse(res: ServerResponse, status: number, type: string): void {
  // The app's own CORS middleware may have run before us.
  for (const name of res.getHeaderNames()) {
    if (name.startsWith('access-control-')) res.removeHeader(name);
  }
  res.statusCode = status;
  res.setHeader('Content-Type', type);
  res.setHeader('Cache-Control', 'no-store');
  res.setHeader('X-Content-Type-Options', 'nosniff');
}

export function beginEventStream(res: ServerResponse): void {
  beginResponse(res, 200, 'text/event-stream; charset=utf-8');
  // These two keep compression middleware and nginx from holding events back.
  res.setHeader('Cache-Control', 'no-store, no-transform');
  res.setHeader('X-Accel-Buffering', 'no');
}

export function sendJson(res: ServerResponse, body: unknown, status = 200): void {
  const json = JSON.stringify(body);
  beginResponse(res, status, JSON_TYPE);
  res.end(json);
}

/** As `sendJson`, for a profile. That may have 16 MB, so its long lists are written in turns. */
export async function sendProfile(res: ServerResponse, profile: object | null): Promise<void> {
  const fields = Object.entries(profile ?? {}).filter(([, field]) => field !== undefined);
  if (!fields.some(([, field]) => isLongList(field))) return sendJson(res, profile);
  beginResponse(res, 200, JSON_TYPE);
  await inTurns(writeFields(res, fields));
}

function isLongList(field: unknown): field is unknown[] {
  return Array.isArray(field) && field.length > LONG_LIST;
}

function* writeFields(res: ServerResponse, fields: [string, unknown][]): Steps {
  let text = '';
  for (const [at, [name, field]] of fields.entries()) {
    text += `${at === 0 ? '{' : ','}${JSON.stringify(name)}:`;
    if (!isLongList(field)) {
      text += JSON.stringify(field);
      continue;
    }
    for (const [index, item] of field.entries()) {
      text += (index === 0 ? '[' : ',') + JSON.stringify(item);
      if (text.length < CHUNK_LENGTH) continue;
      res.write(text);
      text = '';
      yield;
    }
    text += ']';
  }
  res.end(`${text}}`);
}
