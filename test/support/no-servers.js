// Runs before each test file, and keeps the tag `server` true on machines that have the servers too.
// A test without the tag cannot start one, and its variables name a port where any connection fails the test.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { afterAll, beforeEach, expect } from 'vitest';
import { UNTAGGED } from './tags.js';

let connections = 0;
const standIn = createServer((socket) => {
  connections++;
  socket.destroy();
});
await once(standIn.listen(0, '127.0.0.1').unref(), 'listening');

const host = `127.0.0.1:${standIn.address().port}`;
const NO_SERVERS = {
  TEST_NO_SERVERS: '1',
  TEST_POSTGRES_URL: `postgres://tester@${host}/postgres`,
  TEST_MARIADB_URL: `mysql://root@${host}/test`,
  TEST_REDIS_URL: `redis://${host}`,
};

function assertNoConnection() {
  const count = connections;
  connections = 0;
  if (count > 0) throw new Error(UNTAGGED);
}

// A file that has the tag anywhere keeps the servers while it loads, and in its `beforeAll`.
const source = readFileSync(expect.getState().testPath, 'utf8');
if (!process.env.TEST_POSTGRES_URL || !/@module-tag server|tags:.*'server'/.test(source)) {
  Object.assign(process.env, NO_SERVERS);
}

beforeEach(({ task }) => {
  if (task.tags.includes('server')) return;
  const before = Object.keys(NO_SERVERS).map((name) => [name, process.env[name] ?? '']);
  Object.assign(process.env, NO_SERVERS);
  return () => {
    Object.assign(process.env, Object.fromEntries(before));
    assertNoConnection();
  };
});

afterAll(assertNoConnection);
