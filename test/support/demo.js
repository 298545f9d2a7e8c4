import { fileURLToPath } from 'node:url';
import { connect, launch } from './app.js';
import { assertServersAllowed } from './tags.js';

export const DEMO = fileURLToPath(new URL('../../examples/bookshop/', import.meta.url));

/** Starts the demo shop on a free port, with a PostgreSQL and a Redis of its own. */
export function startDemo(env) {
  assertServersAllowed();
  const options = { cwd: DEMO, env: { PORT: '0', REDIS_URL: '', ...env } };
  return connect(launch(['--import', 'tsx', 'start.ts'], options));
}
