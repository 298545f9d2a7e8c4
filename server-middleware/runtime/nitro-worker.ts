import { getEnvironmentData, isMainThread } from 'node:worker_threads';

/** Under this key, the main thread of `nuxt dev` tells its workers where it listens. */
export const NUXT_ADDRESS = 'tickwork.nuxt.address';

/** Before Nitro 2.11 the worker has no variable of its own, so any worker of Nuxt's counts. */
export const IS_NITRO_WORKER: boolean =
  !isMainThread &&
  ('NITRO_DEV_WORKER_ID' in process.env || getEnvironmentData(NUXT_ADDRESS) !== undefined);
