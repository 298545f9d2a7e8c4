import { fileURLToPath } from 'node:url';
import { defineConfig, type UserConfig } from 'tsdown';
import { bundledLicenses } from './scripts/bundled-licenses.mjs';

const common: UserConfig = {
  outDir: 'dist/server',
  platform: 'node',
  target: 'node20.19',
  tsconfig: 'server-middleware/tsconfig.json',
  logLevel: 'warn',
  plugins: [bundledLicenses('THIRD-PARTY-LICENSES.txt')],
};

const library: UserConfig = {
  ...common,
  entry: {
    index: 'server-middleware/index.ts',
    fastify: 'server-middleware/fastify.ts',
    koa: 'server-middleware/koa.ts',
    hono: 'server-middleware/hono.ts',
    vite: 'server-middleware/vite.ts',
    register: 'server-middleware/register.ts',
    testing: 'server-middleware/testing/index.ts',
  },
  format: ['esm', 'cjs'],
  dts: { oxc: true },
  shims: true,
  deps: { onlyBundle: [/^@lezer\//] },
  // One chunk for all that runs on a request's path. In CommonJS, a call into another chunk goes
  // through a getter, which V8 neither caches nor inlines.
  outputOptions: {
    codeSplitting: {
      groups: [
        {
          name: 'core',
          test: /server-middleware[\\/]core(?<!\.d)\.ts$/,
        },
      ],
    },
  },
  checks: { legacyCjs: false, pluginTimings: false },
};

const CROSS_SPAWN = ['cross-spawn', 'isexe', 'path-key', 'which', /^shebang-/];

/** The MCP SDK is bundled into a chunk that only `tickwork mcp` loads. */
const command: UserConfig = {
  ...common,
  entry: { cli: 'server-middleware/cli/main.ts' },
  format: 'esm',
  dts: false,
  deps: { onlyBundle: [/^@modelcontextprotocol\//, '@opentelemetry/api', 'zod', ...CROSS_SPAWN] },
  alias: {
    '@modelcontextprotocol/server/_shims': fileURLToPath(
      new URL('server-middleware/cli/mcp/shims.ts', import.meta.url),
    ),
  },
};

export default defineConfig([library, command]);
