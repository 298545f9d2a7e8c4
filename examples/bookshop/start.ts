/** Starts what the shop needs, then the shop. A real app has its database already. */
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import type { AddressInfo } from 'node:net';
import { createInterface } from 'node:readline';
import { startPostgres } from './services/postgres.ts';
import { startRedis } from './services/redis.ts';
import { PAGES } from './tour.ts';

process.env.NODE_ENV ??= 'development';

const [postgres, redis] = await Promise.all([
  startPostgres('bookshop', 'demo-database-password'),
  process.env.REDIS_URL ? undefined : startRedis(),
]);
process.env.DATABASE_URL = postgres.url;
if (redis) process.env.REDIS_URL = redis.url;

const warehouse = fork(new URL('warehouse.ts', import.meta.url), { silent: true });
createInterface(warehouse.stderr!).on('line', (line) => console.error(`[warehouse] ${line}`));
const warehouseIsUp = once(warehouse, 'message');

const { db } = await import('./db.ts');
const { redis: redisClient } = await import('./redis.ts');
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => void stop(0));
await db.query(await readFile(new URL('seed.sql', import.meta.url), 'utf8'));
[process.env.WAREHOUSE_URL] = await warehouseIsUp;

const { app } = await import('./app.ts');
const server = app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', (error) => {
  if (error) {
    console.error(`${error.message}. Set PORT to use another.`);
    return void stop(1);
  }
  if (!process.env.REDIS_URL) {
    const missing = PAGES.filter((page) => page.needsRedis).map((page) => page.path);
    console.log(`No redis-server and no REDIS_URL. These pages are missing: ${missing.join(' ')}`);
  }
  console.log(`Bookshop listening on http://localhost:${(server.address() as AddressInfo).port}`);
});

async function stop(code: number): Promise<void> {
  warehouse.kill();
  redisClient?.disconnect();
  db.removeAllListeners('error').on('error', () => {});
  await Promise.all([postgres.stop(), redis?.stop()]);
  process.exit(code);
}
