import { startPostgres, startRedis } from '../../support/services.js';

const SERVICES = { TEST_POSTGRES_URL: startPostgres, TEST_REDIS_URL: startRedis };

/** Starts each server whose variable is not set already. */
export default async function setup() {
  const started = [];
  for (const [name, start] of Object.entries(SERVICES)) {
    if (process.env[name]) continue;
    started.push(await start());
    process.env[name] = started.at(-1).url;
  }
  return () => Promise.all(started.map((service) => service.stop()));
}
