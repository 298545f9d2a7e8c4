import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { REPLAY_HEADER } from '../../../profile/api.ts';
import { percentDecoded } from '../../../profile/http/readable-url.ts';
import type { Value } from '../../../profile/value.ts';
import type { Recording } from '../../recording/recording.ts';
import { documentsOf, fieldsOf } from '../../recording/values/fields.ts';
import { headersFrom } from '../../recording/values/headers.ts';
import { snapshot } from '../../recording/values/snapshot.ts';
import { isId } from '../../storage/ids.ts';
import { fieldOf } from '../field.ts';
import { noteOperation } from './graphql.ts';
import { loginKeyOf } from './login-key.ts';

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
  const { authorization, cookie, [REPLAY_HEADER]: replayOf } = fieldOf(req, 'headers');
  const origin = originOf(req);
  recording.profile.serverAddress = addressOf(fieldOf(req, 'socket'));
  if (typeof replayOf === 'string' && isId(replayOf)) recording.profile.replayOf = replayOf;
  recording.profile.method = fieldOf(req, 'method') ?? 'GET';
  recording.defer(describeHead.bind(undefined, recording, origin, url, flat, cookie));
  if (authorization ?? cookie)
    recording.defer(describeLogin.bind(undefined, recording, authorization, cookie));
}

function describeLogin({ profile }: Recording, authorization: unknown, cookie: unknown): void {
  const key = loginKeyOf(authorization, cookie);
  if (key) profile.loginKey = key;
}

/** A Unix socket and a test's stand-in have none. */
function addressOf(socket: (Socket & { encrypted?: boolean }) | undefined): string | undefined {
  const { localAddress, localPort, encrypted } = socket ?? {};
  if (!localAddress || !localPort) return undefined;
  const host = localAddress.includes(':') ? `[${localAddress}]` : localAddress;
  return `${encrypted ? 'https' : 'http'}://${host}:${localPort}`;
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
    return secrets.inText(secrets.inQueryOf(url));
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
      return [pair.slice(0, equals).trim(), percentDecoded(value.replace(/^"(.*)"$/, '$1'))];
    });
  return snapshot(Object.fromEntries(pairs), recording);
}
