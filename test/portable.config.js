// The tests that need no database server, no browser and nothing of Linux's.
import { defineConfig } from 'vitest/config';

const INTEGRATION = ['clock', 'debug-route', 'express', 'on-demand', 'run-arguments', 'workspaces'];

export default defineConfig({
  test: {
    include: ['unit/**/*.test.js', `integration/{${INTEGRATION.join()}}.test.js`],
    testTimeout: 120_000,
    hookTimeout: 180_000,
  },
});
