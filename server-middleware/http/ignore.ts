import type { IncomingMessage } from 'node:http';
import type { Settings } from '../options.ts';
import { contain } from '../recording/contain.ts';
import { fieldOf } from './field.ts';

const STATIC_FILE =
  /\.(?:[cm]?[jt]s|[jt]sx|vue|svelte|astro|s?css|map|ico|png|jpe?g|gif|svg|webp|avif|woff2?|ttf|otf|eot|mp[34]|webm|wasm|webmanifest)$/i;
/** Chrome's DevTools probe every local server; the others are dev servers' own traffic. */
const TOOLING =
  /^\/(?:\.well-known\/appspecific\/com\.chrome\.devtools\.json$|_next\/(?:static|image|webpack-hmr|hmr)|__nextjs|__nuxt_devtools|_nitro\/tasks$|__webpack_hmr|node_modules\/|@vite\/|@id\/|@fs\/|@react-refresh$|__open-in-editor$)/;
/** How a page asks Vite for a file that is no script, as a module. */
const IMPORTED_FILE = /^[^?]*\.\w+\?import(?:&|$)/;
/**
 * socket.io's transports, under whichever path. Its events have profiles of their own. A cluster's
 * primary sees a WebSocket as a request, which it hands to a worker and never answers.
 */
const SOCKET_IO = /^(?=.*[?&]EIO=\d)(?=.*[?&]transport=(?:polling|websocket)(?:&|$))/;

export function isIgnored(
  req: IncomingMessage,
  url: string,
  ignore: Settings['ignore'],
  isToolTraffic: boolean,
): boolean {
  const mark = url.indexOf('?');
  const path = mark < 0 ? url : url.slice(0, mark);
  const byDefault =
    isToolTraffic ||
    isIgnoredByDefault(req, path) ||
    (mark >= 0 && (SOCKET_IO.test(url) || IMPORTED_FILE.test(url)));
  if (typeof ignore === 'function') {
    return contain('The answer of `ignore`', () => Boolean(ignore(req, byDefault))) ?? byDefault;
  }
  return byDefault || ignore.some((pattern) => matches(pattern, path));
}

function isIgnoredByDefault(req: IncomingMessage, path: string): boolean {
  const method = fieldOf(req, 'method');
  if (method === 'OPTIONS') return 'access-control-request-method' in req.headers;
  return TOOLING.test(path) || ((method === 'GET' || method === 'HEAD') && STATIC_FILE.test(path));
}

function matches(pattern: string | RegExp, path: string): boolean {
  if (typeof pattern !== 'string') return path.search(pattern) >= 0;
  return path === pattern || path.startsWith(pattern.endsWith('/') ? pattern : `${pattern}/`);
}
