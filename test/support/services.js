// Real database servers for the tests, each on a free loopback port and in a folder of its own.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { delimiter, join } from 'node:path';
import { tsImport } from 'tsx/esm/api';
import { freePort } from './ports.js';
import { assertServersAllowed } from './tags.js';
import { until } from './until.js';

// Debian keeps mariadbd in /usr/sbin, which is not on a normal user's PATH.
const env = { ...process.env, PATH: `${process.env.PATH}${delimiter}/usr/sbin` };

export async function serve(command, args, ready) {
  assertServersAllowed();
  const child = spawn(command, args, { env, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  child.on('error', (error) => (output += error.message));
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  await until(command, () => ready.test(output), 90_000).catch((cause) => {
    child.kill('SIGKILL');
    throw new Error(`${command} did not start:\n${output}`, { cause });
  });
  return async () => {
    if (child.exitCode !== null || child.signalCode !== null) return;
    child.kill('SIGKILL');
    await once(child, 'exit');
  };
}

/** Pass the `port` of one that was stopped to bring it back, empty. */
export async function startRedis(port) {
  port ??= await freePort();
  const args = ['--port', port, '--bind', '127.0.0.1', '--save', '', '--dir', tmpdir()];
  const stop = await serve('redis-server', args, /Ready to accept connections/);
  return { url: `redis://127.0.0.1:${port}`, port, stop };
}

/** The demo's launcher starts the PostgreSQL that is installed on this machine. */
export async function startPostgres(searchPath, onOutput) {
  assertServersAllowed();
  const launcher = await tsImport('../../examples/bookshop/services/postgres.ts', import.meta.url);
  return launcher.startPostgres('tester', 'pg-test-password', searchPath, onOutput);
}

export async function startMariaDb() {
  assertServersAllowed();
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), 'tickwork-mariadb-'));
  const common = ['--no-defaults', `--datadir=${folder}/data`, `--user=${userInfo().username}`];
  execFileSync('mariadb-install-db', [...common, '--auth-root-authentication-method=normal'], {
    env,
    stdio: 'pipe',
  });
  const kill = await serve(
    'mariadbd',
    [
      ...common,
      `--port=${port}`,
      `--socket=${folder}/socket`,
      '--bind-address=127.0.0.1',
      '--character-set-server=utf8mb4',
      '--innodb-flush-log-at-trx-commit=0',
    ],
    /ready for connections/,
  );
  const stop = async () => {
    await kill();
    rmSync(folder, { recursive: true, force: true });
  };
  return { url: `mysql://root@127.0.0.1:${port}/test`, port, stop };
}

/** A replica set of one, since only that has transactions. With MONGODB_URL set, that server is used. */
export async function startMongoDb() {
  assertServersAllowed();
  if (process.env.MONGODB_URL) return { url: process.env.MONGODB_URL, stop() {} };
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), 'tickwork-mongodb-'));
  const args = ['--port', port, '--bind_ip', '127.0.0.1', '--nounixsocket', '--dbpath', folder];
  const small = ['--wiredTigerCacheSizeGB', '0.25', '--oplogSize', '50'];
  const kill = await serve(
    'mongod',
    [...args, ...small, '--replSet', 'tests'],
    /Waiting for connections/,
  );
  const stop = async () => {
    await kill();
    rmSync(folder, { recursive: true, force: true });
  };

  const url = `mongodb://127.0.0.1:${port}/?directConnection=true`;
  const { MongoClient } = await import('mongodb');
  const client = new MongoClient(url);
  const admin = client.db('admin');
  try {
    const members = [{ _id: 0, host: `127.0.0.1:${port}` }];
    await admin.command({ replSetInitiate: { _id: 'tests', members } });
    await until(
      'a primary',
      async () => (await admin.command({ hello: 1 })).isWritablePrimary,
      60_000,
    );
  } catch (error) {
    await stop();
    throw error;
  } finally {
    await client.close();
  }
  return { url, stop };
}
