/**
 * `nuxt dev` listens on its main thread, here called the front, which proxies the app's requests to
 * Nitro's worker thread. The app and its drivers are in the worker, so that one records the requests
 * and answers the debug route.
 */
import { isMainThread } from 'node:worker_threads';

/** After a change of the config, the command hands its port to a fork of itself. */
const IS_FORK = '__NUXT__FORK' in process.env && /[\\/]@?nux[ti][\\/]/.test(process.argv[1] ?? '');

export function isNuxtFront(): boolean {
  // In early 2025 the command only proxied to a second process, which ran as `_dev`.
  const isCommand =
    '__nuxt_cli__' in globalThis && process.argv.some((word) => /^_?dev$/.test(word));
  return isMainThread && (isCommand || IS_FORK);
}
