/** Who is asking, as far as the connection and the headers tell. */
import type { IncomingMessage } from 'node:http';
import type { Allowed } from './allow.ts';
import { Refused } from './respond.ts';

const ADDRESS_HEADERS = [
  'x-forwarded-for',
  'x-original-forwarded-for',
  'x-real-ip',
  'x-client-ip',
  'x-cluster-client-ip',
  'x-envoy-external-address',
  'true-client-ip',
  'cf-connecting-ip',
  'fastly-client-ip',
  'fly-client-ip',
];
const HOST_HEADERS = ['x-forwarded-host', 'x-original-host'];
const EXTENSION = /^(?:chrome|moz|safari-web)-extension:\/\//;

export function header(req: IncomingMessage, name: string): string | undefined {
  const value = req.headers[name];
  return Array.isArray(value) ? value.join(',') : value;
}

/** Refuses all but a local peer, under a local name, that no proxy says is someone else. */
export function requireLocal(req: IncomingMessage, allowed: Allowed): void {
  const peer = isUnixSocket(req) ? [] : [req.socket.remoteAddress ?? 'an unknown address'];
  const forwarded = [...listed(req, ADDRESS_HEADERS), ...forwardedField(req, 'for')];
  for (const address of [...peer, ...forwarded.map(withoutPort)]) {
    if (allowed.address(address)) continue;
    throw notLocal('This request comes from', address.replace(/^::ffff:(?=\d+\.)/, ''));
  }

  const hosts = [hostOf(req), ...listed(req, HOST_HEADERS), ...forwardedField(req, 'host')];
  for (const host of hosts.map(withoutPort)) {
    if (!allowed.host(host)) throw notLocal('This request is for the host', host);
  }
}

/** Refuses what a web page of another origin makes the developer's browser send. */
export function requireOwnOrigin(req: IncomingMessage): void {
  const origin = header(req, 'origin');
  const site = header(req, 'sec-fetch-site');
  // `Sec-Fetch-Site` is trusted first, as a proxy may have rewritten Host.
  if (site === 'same-origin' || EXTENSION.test(origin ?? '')) return;
  const own = [hostOf(req), ...listed(req, HOST_HEADERS)];
  const isOwn = origin === undefined || own.includes(origin.replace(/^https?:\/\//, ''));
  if (isOwn && (site === undefined || site === 'none')) return;
  throw new Refused(403, 'Pages of other origins may not use the debug route.');
}

function notLocal(what: string, name: string): Refused {
  return new Refused(
    403,
    `${what} ${JSON.stringify(name.slice(0, 255))}, which is not local. To let it in, add it to ` +
      'the `allow` option (or TICKWORK_ALLOW), or set `password` (or TICKWORK_PASSWORD).',
  );
}

function hostOf(req: IncomingMessage): string {
  return header(req, ':authority') ?? header(req, 'host') ?? '';
}

function isUnixSocket({ socket }: IncomingMessage): boolean {
  const { server } = socket as { server?: { address(): unknown } };
  return socket.remoteAddress === undefined && typeof server?.address() === 'string';
}

function listed(req: IncomingMessage, names: string[]): string[] {
  const values = names.flatMap((name) => header(req, name)?.split(',') ?? []);
  return values.map((value) => value.trim()).filter(Boolean);
}

/** From `Forwarded: for=192.0.2.1;host=example.com, for="[::1]:80"`. */
function forwardedField(req: IncomingMessage, field: string): string[] {
  return (header(req, 'forwarded') ?? '').split(/[;,]/).flatMap((pair) => {
    const [name = '', ...value] = pair.split('=');
    return name.trim().toLowerCase() === field ? value.join('=').trim().replaceAll('"', '') : [];
  });
}

function withoutPort(text: string): string {
  const [, bracketed, plain] = /^(?:\[([^\]]*)\]|([^:]*))(?::\d*)?$/.exec(text) ?? [];
  return bracketed ?? plain ?? text;
}
