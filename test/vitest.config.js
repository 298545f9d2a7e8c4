import { defineConfig } from 'vitest/config';
import { TAGS } from './support/tags.js';

export default defineConfig({
  test: {
    projects: [
      { test: { name: 'unit', include: ['unit/**/*.test.js'], tags: TAGS, testTimeout: 60_000 } },
      {
        test: {
          name: 'integration',
          include: ['integration/**/*.test.js'],
          globalSetup: 'support/global-setup.js',
          setupFiles: 'support/no-servers.js',
          tags: TAGS,
          testTimeout: 120_000,
          hookTimeout: 180_000,
        },
      },
    ],
  },
});
