// The app in each of its set-ups, and how to tell what each one recorded.
import { execFileSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

export const PEERS = fileURLToPath(new URL('peers', import.meta.url));

export const VARIANTS = {
  bare: () => ({}),
  off: () => ({ env: { PROFILER: 'tickwork', TICKWORK: '0' } }),
  tickwork() {
    const store = mkdtempSync(join(tmpdir(), 'tickwork-bench-'));
    return {
      env: { PROFILER: 'tickwork', TICKWORK: '1', TICKWORK_STORE: store },
      recorded: () => countStored(store),
      close: () => rmSync(store, { recursive: true }),
    };
  },
  onDemand: () => ({
    env: { PROFILER: 'tickwork', TICKWORK: '1', TICKWORK_ON_DEMAND: '1', TICKWORK_STORE: 'memory' },
  }),
  async opentelemetry() {
    const sink = await startSink('/v1/traces', /http\.route/g, /db\.query\.text|db\.statement/g);
    const env = {
      OTEL_EXPORTER_OTLP_ENDPOINT: sink.url,
      OTEL_NODE_ENABLED_INSTRUMENTATIONS: 'http,express,pg,ioredis,knex',
      // The default detectors call cloud providers' metadata addresses.
      OTEL_NODE_RESOURCE_DETECTORS: 'env,host,os,process',
      // With the default queue it drops spans under load, and so does less of the work.
      OTEL_BSP_MAX_QUEUE_SIZE: '100000',
    };
    return { ...sink, env, preload: '@opentelemetry/auto-instrumentations-node/register' };
  },
  async sentry() {
    const sink = await startSink('/stream', /"http\.server"/g, /"db\.query\.text"/g);
    return { ...sink, env: { SINK: sink.url, SENTRY_DSN: '' }, preload: './sentry.cjs' };
  },
};

export function generatePrisma() {
  const cli = join(PEERS, 'node_modules/prisma/build/index.js');
  execFileSync(process.execPath, [cli, 'generate', '--schema', 'schema.prisma'], { cwd: PEERS });
}

/** The app loads an ORM only when `route` needs it. */
export async function startVariant(name, route = '') {
  const { env, preload, recorded, close } = await VARIANTS[name]();
  const child = fork('app.cjs', {
    cwd: PEERS,
    execArgv: preload ? ['--require', preload] : [],
    env: { ...process.env, NODE_ENV: 'development', ROUTE: route, ...env },
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
  });
  let errors = '';
  child.stderr.on('data', (text) => (errors += text));
  const exited = once(child, 'exit');
  const answer = async () => {
    const [message] = await Promise.race([once(child, 'message'), exited.then(() => [])]);
    if (!message) throw new Error(`The app with ${name} ended:\n${errors}`);
    return message;
  };
  return {
    name,
    recorded,
    ...(await answer()),
    /** Its CPU time so far in milliseconds, all threads included, and its resident bytes. */
    read: () => (child.send('read'), answer()),
    async stop() {
      child.kill('SIGKILL');
      await exited;
      close?.();
    },
  };
}

/** Counts spans by an attribute's name, which is plain text in protobuf as in JSON. */
async function startSink(path, request, entry) {
  const counts = { requests: 0, entries: 0 };
  const server = createServer(async (req, res) => {
    const body = await buffer(req).then(
      (bytes) => bytes.toString('latin1'),
      () => '',
    );
    res.end();
    if (req.url !== path) return;
    counts.requests += body.match(request)?.length ?? 0;
    counts.entries += body.match(entry)?.length ?? 0;
  });
  server.keepAliveTimeout = 0;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    recorded: () => counts,
    close: () => server.close().closeAllConnections(),
  };
}

/** Counts the stored queries and commands that have their values and their line in the app. */
function countStored(store) {
  const entries = new Map();
  for (const name of readdirSync(store).filter((file) => file.endsWith('.profiles'))) {
    for (const line of readFileSync(join(store, name), 'utf8').split('\n').filter(Boolean)) {
      const { id, databaseQueries, redisCommands, origins } = JSON.parse(line);
      const whole = [...databaseQueries, ...redisCommands].filter(
        ({ bindings, parameters, origin }) =>
          (bindings ?? parameters).length > 0 && origins[origin].file?.endsWith('app.cjs'),
      );
      entries.set(id, whole.length);
    }
  }
  return { requests: entries.size, entries: [...entries.values()].reduce((sum, n) => sum + n, 0) };
}
