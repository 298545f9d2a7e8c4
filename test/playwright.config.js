import { defineConfig } from '@playwright/test';
import { CHROMIUM } from './browser/support/programs.js';

export default defineConfig({
  testDir: 'browser',
  testMatch: '*.spec.js',
  reporter: 'list',
  // A worker has a browser, a demo and its databases to itself.
  workers: 1,
  forbidOnly: true,
  timeout: 120_000,
  expect: { timeout: 20_000 },
  use: {
    actionTimeout: 20_000,
    viewport: { width: 1280, height: 720 },
    permissions: ['clipboard-read', 'clipboard-write'],
    launchOptions: { executablePath: CHROMIUM },
  },
});
