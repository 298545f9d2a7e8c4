import { startMariaDb, startPostgres, startRedis } from './services.js';

const SERVICES = {
  TEST_POSTGRES_URL: startPostgres,
  TEST_MARIADB_URL: startMariaDb,
  TEST_REDIS_URL: startRedis,
};

/** Starts each server whose variable is not set already. Tests share them: use your own names. */
export default async function setup() {
  const missing = Object.entries(SERVICES).filter(([name]) => !process.env[name]);
  const started = await Promise.all(
    missing.map(async ([name, start]) => {
      const service = await start();
      process.env[name] = service.url;
      return service;
    }),
  );
  return () => Promise.all(started.map((service) => service.stop()));
}
