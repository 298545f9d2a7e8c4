import type { ServerResponse } from 'node:http';
import type { Refusal } from '../../profile/api.ts';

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

export function sendJson(res: ServerResponse, body: unknown, status = 200): void {
  const json = JSON.stringify(body);
  beginResponse(res, status, JSON_TYPE);
  res.end(json);
}
