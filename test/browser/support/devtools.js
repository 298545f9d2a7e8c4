// Real Chromium, with the built extension and its own DevTools window open on a page.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium } from '@playwright/test';
import { until } from '../../support/until.js';
import { Panel } from './panel.js';
import { CHROMIUM, EXTENSION } from './programs.js';

/** A name for 127.0.0.1 that the manifest does not count as local. */
export const FOREIGN_HOST = 'shop.example';

function profileFolder(theme) {
  const folder = mkdtempSync(join(tmpdir(), 'tickwork-chromium-'));
  const wanted = { currentDockState: 'undocked', 'ui-theme': theme };
  // DevTools keeps each setting as JSON text.
  const preferences = Object.fromEntries(
    Object.entries(wanted).map(([name, value]) => [name, JSON.stringify(value)]),
  );
  // A click outside the real window is lost, however large the emulated viewport is.
  const bounds = { left: 0, top: 0, right: 1700, bottom: 1000, maximized: false };
  const browser = { app_window_placement: { DevToolsApp: bounds } };
  mkdirSync(join(folder, 'Default'));
  writeFileSync(
    join(folder, 'Default', 'Preferences'),
    JSON.stringify({ devtools: { preferences }, browser }),
  );
  return folder;
}

export class DevTools {
  /** The inspected page, and the DevTools window as a page. */
  page;
  window;
  #folder;
  #context;

  /** `url` loads before DevTools opens, so its request is not seen. `theme` may be `dark`. */
  async open(url, { theme = 'default' } = {}) {
    // Playwright would ignore the DevTools window, whose target starts out with the type `other`.
    process.env.PW_CHROMIUM_ATTACH_TO_OTHER = '1';
    this.#folder = profileFolder(theme);
    this.#context = await chromium.launchPersistentContext(this.#folder, {
      executablePath: CHROMIUM,
      viewport: null,
      permissions: [],
      ignoreDefaultArgs: ['--disable-extensions'],
      args: [
        `--load-extension=${EXTENSION}`,
        `--host-resolver-rules=MAP ${FOREIGN_HOST} 127.0.0.1`,
        '--no-proxy-server',
        '--screen-info={1920x1200}',
      ],
    });
    [this.page] = this.#context.pages();
    await this.page.goto(url);

    const ofPage = await this.#context.newCDPSession(this.page);
    const ofBrowser = await this.#context.browser().newBrowserCDPSession();
    const { targetId } = (await ofPage.send('Target.getTargetInfo')).targetInfo;
    await ofBrowser.send('Target.openDevTools', { targetId });
    this.window = await until('DevTools', () =>
      this.#context.pages().find((page) => page.url().startsWith('devtools:')),
    );
    // Wide enough for the Tickwork tab not to end up behind the overflow menu.
    await this.window.setViewportSize({ width: 1600, height: 800 });
    await this.#tab().waitFor({ timeout: 60_000 });
    return this;
  }

  /** Clicks the Tickwork tab. */
  async showPanel() {
    await this.#tab().click();
    const frame = await until('the panel', () =>
      this.window.frames().find((candidate) => candidate.url().endsWith('/panel.html')),
    );
    await frame.getByRole('main').waitFor();
    return new Panel(frame);
  }

  async close() {
    await this.#context?.close();
    if (this.#folder) rmSync(this.#folder, { recursive: true, force: true, maxRetries: 5 });
  }

  #tab() {
    return this.window.getByRole('tab', { name: 'Tickwork' });
  }
}
