import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fixture } from './app.js';

/** Generates a client for a fixture's file of models, into the folder `generated` beside it. */
export function generatePrisma(models) {
  const require = createRequire(fixture('serve.js'));
  // Version 6 needs a `url`, which version 7 refuses.
  const isVersion6 = require('prisma/package.json').version.startsWith('6.');
  const schema = `
    generator client {
      provider = "prisma-client"
      output = "client"
      engineType = "client"
    }
    datasource db {
      provider = "postgresql"
      ${isVersion6 ? 'url = env("BOOKS_POSTGRES")' : ''}
    }
    ${readFileSync(fixture(models), 'utf8')}`;
  const cwd = join(dirname(fixture(models)), 'generated');
  mkdirSync(cwd, { recursive: true });
  writeFileSync(join(cwd, 'schema.prisma'), schema);
  const env = {
    ...process.env,
    PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
    CHECKPOINT_DISABLE: '1',
  };
  const cli = require.resolve('prisma/build/index.js');
  execFileSync(process.execPath, [cli, 'generate', '--schema', 'schema.prisma'], { cwd, env });
}
