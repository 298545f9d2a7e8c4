import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import {
  awaitViteModules,
  hookViteModule,
} from '../../server-middleware/discovery/vite-modules.ts';
import { scratchFolder, writeFiles } from '../support/folder.js';

test.each([
  ['shelf-new', '2.4.0', []],
  ['shelf-old', '1.9.0', [[expect.stringContaining('shelf-old 1.9.0 is not in >=2.1 <3')]]],
])('only a framework outside its range gets a notice, once: %s %s', (name, version, notices) => {
  const root = join(scratchFolder(), 'node_modules', name);
  writeFiles(root, { 'package.json': JSON.stringify({ name, version }) });
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => write.mockRestore());

  awaitViteModules({ package: name, versions: '>=2.1 <3', viteModules: {} });
  for (const file of ['index.js', 'router.js?v=1']) hookViteModule(join(root, file), {});
  expect(write.mock.calls).toEqual(notices);
});

test('a framework that shows only by a virtual module gets the notice too', () => {
  const folder = scratchFolder();
  const manifest = JSON.stringify({ name: 'shelf-virtual', version: '1.9.0' });
  writeFiles(join(folder, 'node_modules/shelf-virtual'), { 'package.json': manifest });
  vi.spyOn(process, 'cwd').mockReturnValue(folder);
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => vi.restoreAllMocks());

  const viteModules = { 'virtual:shelf/build': () => {} };
  awaitViteModules({ package: 'shelf-virtual', versions: '>=2.1 <3', viteModules });
  hookViteModule('\0virtual:shelf/build', {});
  expect(write.mock.calls).toEqual([[expect.stringContaining('shelf-virtual 1.9.0 is not in')]]);
});
