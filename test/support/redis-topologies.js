// A real Redis Cluster, and a real master under Sentinel, all on loopback.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Redis from 'ioredis';
import { freePort } from './ports.js';
import { serve } from './services.js';
import { until } from './until.js';

async function startNode(settings, ...flags) {
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), 'tickwork-redis-'));
  const file = join(folder, 'redis.conf');
  writeFileSync(file, [`port ${port}`, 'bind 127.0.0.1', `dir ${folder}`, ...settings].join('\n'));
  const kill = await serve('redis-server', [file, ...flags], /Ready to accept|\+monitor/);
  const admin = new Redis(port, '127.0.0.1');
  const stop = async () => {
    admin.disconnect();
    await kill();
    rmSync(folder, { recursive: true, force: true });
  };
  return { port, address: `127.0.0.1:${port}`, admin, stop };
}

const stopAll = (nodes) => () => Promise.all(nodes.map((node) => node.stop()));

/** Two masters, each with half of the slots. */
export async function startCluster() {
  const nodes = [];
  for (const first of [0, 8192]) {
    const bus = await freePort();
    const node = await startNode(['save ""', 'cluster-enabled yes', `cluster-port ${bus}`]);
    await node.admin.call('cluster', 'addslotsrange', first, first + 8191);
    await node.admin.cluster('set-config-epoch', nodes.length + 1);
    await nodes[0]?.admin.cluster('meet', '127.0.0.1', node.port, bus);
    nodes.push({ ...node, id: await node.admin.cluster('myid') });
  }
  for (const { admin } of nodes) {
    await until('the cluster', async () => (await admin.cluster('info')).includes('state:ok'));
  }

  /** Moves the empty slot of `key` to the other node, or only begins to. Gives that node. */
  async function move(key, isFinished = true) {
    const slot = await nodes[0].admin.cluster('keyslot', key);
    const [from, to] = slot < 8192 ? nodes : nodes.toReversed();
    await to.admin.cluster('setslot', slot, 'importing', from.id);
    await from.admin.cluster('setslot', slot, 'migrating', to.id);
    for (const { admin } of isFinished ? [to, from] : []) {
      await admin.cluster('setslot', slot, 'node', to.id);
    }
    return to;
  }
  return { port: nodes[0].port, move, stop: stopAll(nodes) };
}

/** The master is named `shop`. */
export async function startSentinel() {
  const master = await startNode(['save ""']);
  const sentinel = await startNode(
    [`sentinel monitor shop 127.0.0.1 ${master.port} 1`],
    '--sentinel',
  );
  return { port: sentinel.port, stop: stopAll([master, sentinel]) };
}
