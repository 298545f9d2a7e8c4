import type { IncomingMessage } from 'node:http';
import type { Value } from '../../profile/value.ts';
import type { Recording } from '../recording/recording.ts';
import { decoded } from '../recording/secrets/secrets.ts';
import { documentsOf, fieldsOf } from '../recording/values/fields.ts';
import { headersFrom } from '../recording/values/headers.ts';
import { snapshot } from '../recording/values/snapshot.ts';
import { fieldOf } from './field.ts';
import { noteOperation } from './graphql.ts';

export function originOf(req: IncomingMessage): string {
  const headers = fieldOf(req, 'headers');
  const socket = fieldOf(req, 'socket') as { encrypted?: boolean } | undefined;
  const scheme = socket?.encrypted ? 'https' : 'http';
  const host = String(headers.host ?? headers[':authority'] ?? 'localhost');
  return `${scheme}://${host.replace(/[^\w.:[\]-]/g, '')}`;
}

export function describeRequest(recording: Recording, req: IncomingMessage, url: string): void {
  // `rawHeaders` is what the client sent, whatever the app does to `headers`. A mock has none.
  const raw = fieldOf(req, 'rawHeaders');
  const flat = raw?.length ? raw : Object.entries(req.headers).flat();
  const { cookie } = fieldOf(req, 'headers');
  const origin = originOf(req);
  recording.profile.method = fieldOf(req, 'method') ?? 'GET';
  recording.defer(describeHead.bind(undefined, recording, origin, url, flat, cookie));
}

function describeHead(
  recording: Recording,
  origin: string,
  url: string,
  flatHeaders: readonly unknown[],
  cookie: string | undefined,
): void {
  const { profile, secrets } = recording;
  const mark = url.indexOf('?');
  const fields = mark < 0 ? undefined : fieldsOf(url.slice(mark + 1));
  profile.uri = secrets.withVariablesOf(documentsOf(fields), () => {
    if (fields) profile.getData = snapshot(fields, recording);
    return secrets.inText(url);
  });
  profile.url = url.startsWith('/') ? origin + profile.uri : profile.uri;
  profile.headers = headersFrom(flatHeaders, recording);
  if (cookie) profile.cookies = cookiesOf(cookie, recording);
  if (fields) noteOperation(profile, fields);
}

function cookiesOf(header: string, recording: Recording): Value {
  const pairs = recording.secrets
    .inCookieHeader(header)
    .split(';')
    .filter((pair) => pair.includes('='))
    .map((pair) => {
      const equals = pair.indexOf('=');
      const value = pair.slice(equals + 1).trim();
      return [pair.slice(0, equals).trim(), decoded(value.replace(/^"(.*)"$/, '$1'))];
    });
  return snapshot(Object.fromEntries(pairs), recording);
}
