import { defineConfig } from 'tsdown';

export default defineConfig({
  entry: { index: 'server-middleware/index.ts' },
  outDir: 'dist/server',
  format: ['esm', 'cjs'],
  platform: 'node',
  target: 'node20.19',
  tsconfig: 'server-middleware/tsconfig.json',
  dts: { oxc: true },
  shims: true,
  logLevel: 'warn',
});
