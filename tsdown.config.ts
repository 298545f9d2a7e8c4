import { fileURLToPath } from 'node:url';
import { defineConfig, type UserConfig } from 'tsdown';
import { bundleableCommonJs } from './scripts/bundleable-commonjs.mjs';
import { bundledLicenses } from './scripts/bundled-licenses.mjs';

const common: UserConfig = {
  outDir: 'dist/server',
  platform: 'node',
  target: 'node20.19',
  tsconfig: 'server-middleware/tsconfig.json',
  logLevel: 'warn',
  plugins: [bundledLicenses('THIRD-PARTY-LICENSES.txt')],
};

const checks = { legacyCjs: false, pluginTimings: false };

/** The entries are small, so that an app with Tickwork off pays next to nothing for them. */
const entries: UserConfig = {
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
  deps: { neverBundle: ['./load-core.cjs'] },
  copy: 'server-middleware/load-core.cjs',
  outputOptions: {
    codeSplitting: { groups: [{ name: 'loader', test: /server-middleware[\\/]loader\.ts$/ }] },
  },
  checks,
};

const core: UserConfig = {
  ...common,
  entry: { core: 'server-middleware/core.ts' },
  format: 'cjs',
  dts: false,
  shims: true,
  plugins: [
    common.plugins,
    {
      name: 'parser-on-demand',
      resolveId: {
        filter: { id: /^\.\/syntax\/index\.ts$/ },
        handler: () => ({ id: './parser.cjs', external: true }),
      },
    },
  ],
  // One chunk for all that runs on a request's path. In CommonJS, a call into another chunk goes
  // through a getter, which V8 neither caches nor inlines.
  outputOptions: {
    codeSplitting: { groups: [{ name: 'server', test: /server-middleware[\\/]core\.ts$/ }] },
    plugins: [bundleableCommonJs()],
  },
  checks,
};

/** The core requires it when it first saves a profile that has a line of the user's. */
const parser: UserConfig = {
  ...common,
  entry: { parser: 'server-middleware/sources/syntax/index.ts' },
  format: 'cjs',
  dts: false,
  deps: { onlyBundle: [/^@lezer\//] },
  checks,
};

const WORKSPACES = ['yaml', 'tinyglobby', 'fdir', 'picomatch'];
const CROSS_SPAWN = ['cross-spawn', 'isexe', 'path-key', 'which', /^shebang-/];

/** The MCP SDK is bundled into a chunk that only `tickwork mcp` loads. */
const command: UserConfig = {
  ...common,
  entry: { cli: 'server-middleware/cli/main.ts' },
  format: 'esm',
  dts: false,
  deps: {
    onlyBundle: [
      /^@modelcontextprotocol\//,
      '@opentelemetry/api',
      'zod',
      ...CROSS_SPAWN,
      ...WORKSPACES,
    ],
  },
  alias: {
    '@modelcontextprotocol/server/_shims': fileURLToPath(
      new URL('server-middleware/cli/mcp/shims.ts', import.meta.url),
    ),
  },
};

export default defineConfig([entries, core, parser, command]);
