import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    projects: [
      { test: { name: 'unit', include: ['unit/**/*.test.js'], testTimeout: 60_000 } },
      {
        test: {
          name: 'integration',
          include: ['integration/**/*.test.js'],
          globalSetup: 'support/global-setup.js',
          testTimeout: 120_000,
          hookTimeout: 180_000,
        },
      },
    ],
  },
});
