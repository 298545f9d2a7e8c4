// The tests that need no database server. On Windows, those that need POSIX are left out too.
import { readdirSync, readFileSync } from 'node:fs';
import { defineConfig } from 'vitest/config';
import { TAGS } from './support/tags.js';

const leftOut = process.platform === 'win32' ? ['server', 'posix'] : ['server'];

// Vitest would load such a file before it skips the tests in it, and loading may need the server.
const wholeFiles = readdirSync(new URL('integration', import.meta.url))
  .map((name) => `integration/${name}`)
  .filter((file) => {
    const source = readFileSync(new URL(file, import.meta.url), 'utf8');
    return leftOut.some((tag) => source.includes(`@module-tag ${tag}`));
  });

export default defineConfig({
  test: {
    include: ['{unit,integration}/**/*.test.js'],
    exclude: wholeFiles,
    tags: TAGS,
    tagsFilter: leftOut.map((tag) => `!${tag}`),
    setupFiles: 'support/no-servers.js',
    testTimeout: 120_000,
    hookTimeout: 180_000,
  },
});
