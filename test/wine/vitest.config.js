import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { include: ['wine/*.test.js'], testTimeout: 240_000, hookTimeout: 600_000 },
});
