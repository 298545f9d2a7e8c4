import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { marked, startApp } from '../support/app.js';
import { startPair } from '../support/pair.js';

const at = (marker) => marked('core/logs.js', marker);
const exception = { message: 'No ink' };
let apps;
beforeAll(async () => (apps = await startPair('core/logs.js')));
afterAll(() => apps.stop());

test('console', async () => {
  expect((await apps.visit('/console')).profile.log).toMatchObject([
    { source: 'console', level: 'info', message: 'Emma costs 5', ...at('console') },
    { level: 'warning', message: 'Low stock', context: { left: 1 } },
    { level: 'error', message: 'Printing failed', exception },
    { level: 'debug', message: { plain: true } },
  ]);
});

test.each([
  [10, 0],
  [8, 1],
])('pino %i, with its bindings and its redaction', async (_, index) => {
  const context = { shop: 'main', left: 1, card: '[Redacted]' };
  expect((await apps.visit(`/pino?id=${index}`)).profile.log).toMatchObject([
    { source: 'pino', level: 'warning', message: 'Low stock of Emma', context, ...at('pino') },
    { level: 'error', message: 'No ink', exception },
  ]);
});

test('winston', async () => {
  expect((await apps.visit('/winston')).profile.log).toMatchObject([
    {
      source: 'winston',
      level: 'warning',
      message: 'Low stock',
      context: { shop: 'main', left: 1 },
      ...at('winston'),
    },
    { level: 'error', message: 'No ink', exception },
  ]);
});

test.each([
  ['log4js', 0],
  ['bunyan', 1],
  ['consola', 2],
])('%s', async (source, index) => {
  expect((await apps.visit(`/other?id=${index}`)).profile.log).toMatchObject([
    { source, level: 'warning', message: 'Low stock', context: { left: 1 }, ...at('other') },
    { level: 'error', message: 'No ink', exception },
  ]);
});

test.each([
  ["pino's `hooks.streamWrite`", 0],
  ["pino's `redact`", 1],
  ["winston's format", 2],
])('what %s hides is not in the profile', async (_, index) => {
  const { profile } = await apps.visit(`/redacted?id=${index}`);
  expect(profile.log).toMatchObject([
    { message: 'Paid EUR 5 to XX-hidden' },
    { message: 'No account XX-hidden', exception: { type: 'Error' } },
  ]);
  expect(JSON.stringify(profile)).not.toContain('XX00123');
});

test("Nest's Logger, at the levels that it prints", async () => {
  const name = 'core/nest-logger.js';
  const app = await startApp(name);
  onTestFinished(() => app.stop());
  const { log } = (await app.visit('/print')).profile;
  expect(log.map(({ level, message, context }) => [level, message, context])).toEqual([
    ['warning', 'Low ink', { context: 'Printer' }],
    ['error', 'Jammed', { context: 'Printer', details: 'Error: Jammed\n    at tray' }],
    ['info', { pages: 2 }, null],
  ]);
  expect(log[0]).toMatchObject({ source: 'nest', ...marked(name, 'warn') });
  await app.stop();
  expect(app.stdout).toContain('Low ink');
});

test("an error is listed once, whether Fastify's logger or the app's prints it", async () => {
  const name = 'core/fastify-logger.js';
  const app = await startApp(name);
  onTestFinished(() => app.stop());
  const errorsOf = async (path) =>
    (await app.visit(path)).profile.log.filter((entry) => entry.exception);
  const thrown = { message: 'No ink', ...marked(name, 'throw') };

  expect(await errorsOf('/unhandled?status=500')).toMatchObject([{ level: 'error', ...thrown }]);
  expect(await errorsOf('/unhandled?status=404')).toMatchObject([{ level: 'warning', ...thrown }]);
  expect(await errorsOf('/handled?status=500')).toMatchObject([
    { ...thrown, context: { err: { statusCode: 500 } } },
  ]);
});

test('all of them print what they print without Tickwork', async () => {
  for (const path of ['/console', '/pino', '/winston']) await apps.visit(path);
  await apps.stop();
  const printed = ({ stdout, stderr }) =>
    (stdout + stderr).replace(/^(listening|Tickwork:) on.*\n/gm, '');
  expect(printed(apps.on)).toBe(printed(apps.off));
  expect(printed(apps.on)).toMatch(/Emma costs 5[^]*Low stock of Emma[^]*"level":"warn"/);
});
