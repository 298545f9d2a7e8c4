import { crx } from '@crxjs/vite-plugin';
import { defineConfig, type UserConfig } from 'vite';
import manifest from './manifest.json' with { type: 'json' };
import pkg from './package.json' with { type: 'json' };

const build = {
  emptyOutDir: true,
  modulePreload: { polyfill: false },
  license: { fileName: 'licenses.md' },
};

const extension: UserConfig = {
  plugins: [crx({ manifest: { ...manifest, version: pkg.version } })],
  build: {
    ...build,
    outDir: 'dist/extension',
    // The manifest does not name the panel's page, so the plugin would leave it out.
    rolldownOptions: { input: { panel: 'extension/devtools/panel.html' } },
  },
};

/** The page that the middleware serves, under a path that is not known here. */
const web: UserConfig = {
  root: 'extension/web',
  base: './',
  build: { ...build, outDir: '../../dist/web' },
};

export default defineConfig(({ mode }) => ({
  ...(mode === 'web' ? web : extension),
  logLevel: 'warn',
}));
