// @module-tag server
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { fixture, marked, startApp } from '../support/app.js';
import { startPair } from '../support/pair.js';
import { freePort } from '../support/ports.js';
import { startRedis } from '../support/services.js';
import { until } from '../support/until.js';

const at = (marker) => marked('beyond/shop.js', marker);
const store = mkdtempSync(join(tmpdir(), 'tickwork-beyond-'));
let redis;
let apps;
let worker;

beforeAll(async () => {
  redis = await startRedis();
  const env = { REDIS_PORT: redis.port, CLOSED_PORT: await freePort(), TICKWORK_STORE: store };
  apps = await startPair('beyond/shop.js', { env });
  worker = await startApp('beyond/worker.js', { node: ['--import', 'tickwork/register'], env });
});
afterAll(async () => {
  await Promise.all([apps?.stop(), worker?.stop()]);
  await redis.stop();
  rmSync(store, { recursive: true, force: true });
});

const finished = (id) =>
  until(`the profile ${id}`, async () => {
    const profile = await apps.on.debug(id);
    return profile?.jobStatus && profile;
  });

describe('BullMQ', () => {
  test('a job that puts itself off is released, and has not failed', async () => {
    const { profile } = await apps.visit('/later');
    expect(await finished(profile.queueJobs[0].id)).toMatchObject({
      jobStatus: 'released',
      log: [],
    });
  });

  test("a scheduler's next job is listed once", async () => {
    const { text, profile } = await apps.visit('/scheduled');
    const jobs = JSON.parse(text).result ? [{ name: 'nightly', ...at('scheduled') }] : [];
    expect(profile.queueJobs ?? []).toMatchObject(jobs);
  });

  test('a job that was ignored as a duplicate links to the one that ran', async () => {
    const [first, second] = (await apps.visit('/twice')).profile.queueJobs;
    expect(second.id).not.toBe(first.id);
    await finished(first.id);
    expect((await finished(second.id)).id).toBe(first.id);
  });

  test("a job is unaltered, and links to its profile in the worker's process, and back", async () => {
    const { id, profile } = await apps.visit('/enqueue?id=0');
    const data = { to: 'reader', fails: 0 };
    expect(profile.queueJobs).toMatchObject([
      { name: 'welcome', queue: 'mail', data, ...at('add') },
    ]);
    expect(await finished(profile.queueJobs[0].id)).toMatchObject({
      type: 'queue-job',
      jobName: 'welcome',
      jobQueue: 'mail',
      jobStatus: 'done',
      jobPayload: data,
      parent: { id },
      log: [{ message: 'Sending welcome', ...marked('beyond/worker.js', 'log') }],
      redisCommands: [],
    });
  });

  test('each attempt of a failing job has a profile', async () => {
    const { id, profile } = await apps.visit('/enqueue?id=1');
    const first = profile.queueJobs[0].id;
    for (const attempt of [first, first.replace(/1$/, '2')]) {
      const job = await finished(attempt);
      expect(job).toMatchObject({ jobStatus: 'failed', parent: { id } });
      expect(job.log.at(-1).exception.message).toBe('No postage');
    }
  });

  test('jobs added in bulk or as a flow are linked too', async () => {
    const { profile } = await apps.visit('/enqueueMany');
    const jobs = await Promise.all(profile.queueJobs.map(({ id }) => finished(id)));
    expect(jobs.map(({ jobName }) => jobName)).toEqual(['one', 'two', 'whole', 'part']);
  });

  test("the worker's polling is in no profile, its process's included", async () => {
    await worker.stop();
    const { redisCommands } = await apps.on.debug('latest?type[]=command');
    expect(redisCommands.filter(({ command }) => /^(BZPOP|EVAL)/.test(command))).toEqual([]);
  });
});

describe('Bull', () => {
  test('a job links to its profile, and each attempt has one', async () => {
    const { id, profile } = await apps.visit('/bull?id=0');
    expect(profile.queueJobs).toMatchObject([
      { connection: 'bull', data: { fails: 0 }, ...at('bull') },
    ]);
    expect(await finished(profile.queueJobs[0].id)).toMatchObject({
      jobStatus: 'done',
      parent: { id },
      log: [{ message: 'Posting', ...at('posting') }],
      redisCommands: [],
    });
    const [failing] = (await apps.visit('/bull?id=1')).profile.queueJobs;
    expect(await finished(failing.id.replace(/1$/, '2'))).toMatchObject({ jobStatus: 'failed' });
  });
});

describe('nodemailer', () => {
  test('a mail has its recipients and its content, and is sent as it was', async () => {
    const { profile } = await apps.visit('/mail');
    expect(profile.notifications).toMatchObject([
      {
        type: 'mail',
        subject: 'Welcome',
        from: ['shop@example.com'],
        to: ['"Doe, Jane" <jane@example.com>', 'john@example.com', 'Kim <kim@example.com>'],
        content: '<a href="/in?token=[masked]">Hi</a>',
        data: { cc: ['desk@example.com'] },
        ...at('mail'),
      },
    ]);
  });

  test('one that could not be sent says why', async () => {
    const [mail] = (await apps.visit('/brokenMail')).profile.notifications;
    expect(mail.content).toContain('1 &lt; 2');
    expect(mail.data.error).toMatch(/ECONNREFUSED/);
  });
});

describe('caches', () => {
  test('a write that the store has failed is not listed, and a raw one is', async () => {
    expect((await apps.visit('/keyvFailing')).profile.cacheQueries ?? []).toEqual([]);
    const { text, profile } = await apps.visit('/keyvRaw');
    const writes = JSON.parse(text).result ? [{ type: 'write', key: 'raw', value: 'Emma' }] : [];
    expect(profile.cacheQueries ?? []).toMatchObject(writes);
  });

  test('asking when a key expires is no hit', async () => {
    expect((await apps.visit('/ttl')).profile.cacheQueries).toMatchObject([{ type: 'write' }]);
  });

  test('Keyv over Redis counts each use once', async () => {
    const { profile } = await apps.visit('/keyv');
    expect(profile.cacheQueries).toMatchObject([
      { type: 'write', key: 'book', value: { title: 'Emma' }, expiration: 60 },
      { type: 'hit', key: 'book', value: { title: 'Emma' }, ...at('keyv') },
      { type: 'miss', key: 'absent' },
      { type: 'delete', key: 'book' },
    ]);
    expect(profile).toMatchObject({ cacheReads: 2, cacheHits: 1, cacheWrites: 1, cacheDeletes: 1 });
    expect(profile.redisCommands).toMatchObject([
      { command: 'SET' },
      { command: 'MGET', ...at('keyv') },
      {},
    ]);
  });

  test("cache-manager's wrap is a miss and a write, then a hit", async () => {
    const { profile } = await apps.visit('/cacheManager');
    expect(profile.cacheQueries).toMatchObject([
      { type: 'miss' },
      { type: 'write', value: 5 },
      { type: 'hit', value: 5, ...at('wrap') },
    ]);
  });
});

describe('CPU profiles', () => {
  const toggle = (enabled) =>
    apps.on.debug('cpu', {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ enabled }),
    });

  test("only when asked for, with the user's function marked", async () => {
    expect((await apps.visit('/burn')).profile.cpu).toBeUndefined();
    expect(await toggle(true)).toMatchObject({ cpu: true });
    const { cpu } = (await apps.visit('/burn')).profile;
    const node = cpu.profile.nodes.find(({ callFrame }) => callFrame.functionName === 'burnCpu');
    expect(node).toMatchObject({ isUser: true, callFrame: { url: fixture('beyond/shop.js') } });
    expect(cpu.profile.samples).toContain(node.id);
    expect(
      cpu.profile.nodes.filter(
        ({ isUser, callFrame }) => isUser && !callFrame.url.includes('fixtures'),
      ),
    ).toEqual([]);
    expect(cpu.concurrent).toBe(0);

    await toggle(false);
    expect((await apps.visit('/burn')).profile.cpu).toBeUndefined();
  });

  test('it says when another request ran meanwhile', async () => {
    await toggle(true);
    const visits = await Promise.all([apps.on.visit('/idle'), apps.on.visit('/idle')]);
    expect(visits.map(({ profile }) => profile.cpu.concurrent)).toEqual([1, 1]);
  });

  test('it switches itself off after 20 requests', async () => {
    await toggle(true);
    const profiled = [];
    for (let count = 0; count < 21; count++)
      profiled.push('cpu' in (await apps.on.visit('/cacheManager')).profile);
    expect(profiled).toEqual([...Array(20).fill(true), false]);
    expect((await apps.on.debug('status')).cpu).toBe(false);
  });
});

test('a Bull job that runs past its timeout has failed', async () => {
  const { profile } = await apps.visit('/bullTimeout');
  expect(await finished(profile.queueJobs[0].id)).toMatchObject({
    jobStatus: 'failed',
    log: [{}, { level: 'error', message: expect.stringContaining('timed out') }],
  });
});

test("a mail has the body that its template made, its attachments' names, or the template's error", async () => {
  const mailsOf = async (kind) => (await apps.visit(`/templated?id=${kind}`)).profile.notifications;
  expect(await mailsOf(0)).toMatchObject([
    { content: '<h1>Welcome, Ann</h1>', data: { attachments: ['shop.js'] } },
  ]);
  expect(await mailsOf(1)).toMatchObject([
    { to: ['a@example.com'], data: { error: 'No template' } },
  ]);
});
