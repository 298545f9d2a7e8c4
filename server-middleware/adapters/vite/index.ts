import type { IncomingMessage } from 'node:http';
import {
  type Adapter,
  defineAdapter,
  handleRequest,
  hookInstalled,
  type Middleware,
  type Profiler,
} from '../../adapter-kit.ts';
import { watchRunners } from './runner.ts';
import { watchVite5 } from './version-5.ts';

const OWN_PATH = /^\/(?:@|node_modules\/|__vite|__open-in-editor|\.svelte-kit\/)/;
const SOURCE_FILE = /\.(?:[cm]?ts|[jt]sx|vue|svelte|astro|mdx|s[ac]ss|less|styl|pcss)(?:$|\?)/;
const MODULE_QUERY = /[?&](?:import|raw|url|inline|worker|html-proxy|direct)(?:&|$)/;

export const viteAdapter: Adapter = defineAdapter({
  package: 'vite',
  versions: '>=5 <9',
  esModules: {
    'dist/node/module-runner.js': watchRunners,
    // Every version loads this file, and version 5 has no runner.
    'dist/node/constants.js': watchVite5,
  },
});

export function viteMiddleware(profiler: Profiler): Middleware {
  // A framework may load its modules before the first request.
  hookInstalled(viteAdapter.package, viteAdapter);
  return (req, res, next) => handleRequest(profiler, req, res, next, isViteTraffic(req));
}

/** Modules, assets and pings that Vite's dev server answers itself. */
function isViteTraffic({ method, url = '', headers }: IncomingMessage): boolean {
  if (method !== 'GET' && method !== 'HEAD') return false;
  if (headers.accept === 'text/x-vite-ping') return true;
  if (/^(?:script|style|worker)$/.test(String(headers['sec-fetch-dest']))) return true;
  return OWN_PATH.test(url) || SOURCE_FILE.test(url) || MODULE_QUERY.test(url);
}
