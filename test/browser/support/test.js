/* oxlint-disable no-empty-pattern -- Playwright reads a fixture's pattern for its dependencies. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test as base, expect } from '@playwright/test';
import { startApp } from '../../support/app.js';
import { startDemo } from '../../support/demo.js';
import { startClockwork } from './clockwork-server.js';
import { DevTools } from './devtools.js';
import { Panel } from './panel.js';

export { expect };

/** A fixture that gives a function to start things, and stops them after the test. */
const starter =
  (start) =>
  async ({}, use) => {
    const started = [];
    await use(async (...args) => started[started.push(await start(...args)) - 1]);
    await Promise.all(started.map((one) => one.stop()));
  };

const shared = (start) => [
  async ({}, use) => {
    const one = await start();
    await use(one);
    await one.stop();
  },
  { scope: 'worker', timeout: 180_000 },
];

export const test = base.extend({
  demo: shared(startDemo),
  /** A server that gets no requests, for a web page in which to open files. */
  idleApp: shared(() => startApp('panel-app.js')),
  /** Takes variables for fixtures/panel-app.js. */
  startApp: starter((env) => startApp('panel-app.js', { env })),
  startShop: starter((env) => startApp('replay/app.js', { env })),
  startSite: starter((env) => startApp('core/staging.js', { env })),
  startDemo: starter(startDemo),
  startClockwork: starter(startClockwork),

  async devtools({}, use) {
    const devtools = new DevTools();
    await use(devtools);
    await devtools.close();
  },

  async storeFolder({}, use) {
    const folder = mkdtempSync(join(tmpdir(), 'tickwork-store-'));
    await use(folder);
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  },

  /** Opens a server's web page. An uncaught error or a breach of the page's policy fails the test. */
  async openPage({ page }, use) {
    const errors = [];
    page.on('pageerror', (error) => errors.push(error.stack));
    page.on('console', (message) => {
      const isOwn = message.location().url.includes('/__clockwork/');
      // Chromium reports the handlers in a mail as soon as it is parsed, though none is to run.
      const isBreach = /Content Security Policy/.test(message.text());
      const isHandler = message.text().startsWith('Executing inline event handler');
      if (isOwn && isBreach && !isHandler) errors.push(message.text());
    });
    await use(async ({ url }, id) => {
      await page.goto(`${url}/__clockwork/app${id ? `#${id}` : ''}`);
      return new Panel(page);
    });
    expect(errors).toEqual([]);
  },

  /** Opens profiles from a file, and waits for the first. */
  async openProfiles({ idleApp, openPage }, use) {
    await use(async (content) => {
      const panel = await openPage(idleApp);
      await panel.openFile(content);
      await expect(panel.toast).toContainText('Opened');
      await panel.heading.waitFor();
      return panel;
    });
  },
});
