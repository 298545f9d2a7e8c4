// Stands in for a PHP app with Clockwork 5.3: its headers and routes, and none of Tickwork's.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

const PATH = '/_debug/clockwork/';
const TOKEN = 'a-token';

/** A request for the `uri` of one of the `profiles` is answered with that profile's id. */
export async function startClockwork(profiles, { password } = {}) {
  const stored = [];

  async function debugRoute(req, path) {
    if (path === 'auth') {
      return (await text(req)).includes(`\r\n${password}\r\n`)
        ? [200, { token: TOKEN }]
        : [403, { token: false }];
    }
    if (req.headers['x-tenant'] !== 'library') return [400, { message: 'No tenant header.' }];
    if (password && req.headers['x-clockwork-auth'] !== TOKEN) {
      return [403, { message: 'Authentication required.', requires: ['password'] }];
    }
    const [, id, side] = /^([\d-]+|latest)(?:\/(next|previous)(?:\/\d+)?)?$/.exec(path) ?? [];
    if (!id) return [404, {}];
    const at = id === 'latest' ? stored.length - 1 : stored.findIndex((one) => one.id === id);
    if (!side) return [200, stored[at] ?? null];
    return [200, side === 'next' ? stored.slice(at + 1) : stored.slice(0, Math.max(at, 0))];
  }

  const server = createServer(async (req, res) => {
    const { pathname } = new URL(req.url, 'http://localhost');
    if (pathname.startsWith(PATH)) {
      const [status, body] = await debugRoute(req, pathname.slice(PATH.length));
      return res
        .writeHead(status, { 'Content-Type': 'application/json' })
        .end(JSON.stringify(body));
    }
    const profile = profiles.find(({ uri }) => uri === req.url);
    if (profile) {
      if (!stored.includes(profile)) stored.push(profile);
      res.setHeader('X-Clockwork-Id', profile.id);
      res.setHeader('X-Clockwork-Version', '5.3.5');
      res.setHeader('X-Clockwork-Path', PATH);
      res.setHeader('X-Clockwork-Header-X-Tenant', 'library');
    }
    res
      .writeHead(profile || pathname === '/' ? 200 : 404, { 'Content-Type': 'text/html' })
      .end('<p>A page');
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');

  return {
    url: `http://127.0.0.1:${server.address().port}`,
    stop() {
      server.closeAllConnections();
      server.close();
    },
  };
}
