import { crx } from '@crxjs/vite-plugin';
import { build as viteBuild, defineConfig, type Plugin, type UserConfig } from 'vite';
import manifest from './manifest.json' with { type: 'json' };
import pkg from './package.json' with { type: 'json' };

const build = {
  emptyOutDir: true,
  modulePreload: { polyfill: false },
  license: { fileName: 'licenses.md' },
};

/** A script that runs in the app's own page must be one classic file, so it is built apart. */
function pageScript(entry: string, name: string): Plugin {
  return {
    name: 'page-script',
    async generateBundle() {
      const results = await viteBuild({
        configFile: false,
        logLevel: 'warn',
        build: {
          write: false,
          license: { fileName: `${name}-licenses.md` },
          lib: { entry, name, formats: ['iife'], fileName: () => `${name}.js` },
        },
      });
      const files = [results].flat().flatMap((result) => ('output' in result ? result.output : []));
      for (const file of files) {
        const source = file.type === 'chunk' ? file.code : file.source;
        this.emitFile({ type: 'asset', fileName: file.fileName, source });
      }
    },
  };
}

const extension: UserConfig = {
  plugins: [
    crx({ manifest: { ...manifest, version: pkg.version } }),
    pageScript('extension/page/probe.ts', 'probe'),
  ],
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
  plugins: [pageScript('extension/page/toolbar/main.ts', 'toolbar')],
  build: { ...build, outDir: '../../dist/web' },
};

export default defineConfig(({ mode }) => ({
  ...(mode === 'web' ? web : extension),
  logLevel: 'warn',
}));
