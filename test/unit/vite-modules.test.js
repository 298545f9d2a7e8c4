import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { untestedVersionOf } from '../../server-middleware/discovery/ranges.ts';
import {
  awaitViteModules,
  hookViteModule,
} from '../../server-middleware/discovery/vite-modules.ts';
import { gapOfFramework, gapOfUnroutedRequest } from '../../server-middleware/gaps/frameworks.ts';
import { scratchFolder, writeFiles } from '../support/folder.js';

function install(name, version, viteModules) {
  const folder = scratchFolder();
  const root = join(folder, 'node_modules', name);
  writeFiles(root, { 'package.json': JSON.stringify({ name, version }) });
  vi.spyOn(process, 'cwd').mockReturnValue(folder);
  onTestFinished(() => vi.restoreAllMocks());
  const library = { package: name, versions: '>=2.1 <3', viteModules };
  awaitViteModules(library);
  return { library, root };
}

test.each([
  ['shelf-new', '2.4.0', undefined],
  ['shelf-old', '1.9.0', '1.9.0'],
])('only a framework outside its range is untested: %s %s', (name, version, untested) => {
  const { library, root } = install(name, version, {});
  hookViteModule(join(root, 'router.js?v=1'), {});
  expect(untestedVersionOf(library)).toBe(untested);
});

test('outside the range, only a request that was answered with no route has a gap', () => {
  const { library } = install('shelf-virtual', '1.9.0', { 'virtual:shelf/build': () => {} });
  hookViteModule('\0virtual:shelf/build', {});
  const gapOf = (profile) => gapOfUnroutedRequest(library, { type: 'request', ...profile });
  expect(gapOfFramework(library)).toBeUndefined();
  expect(gapOf({ responseStatus: 200, route: '/books' })).toBeUndefined();
  expect(gapOf({ responseStatus: 404 })).toBeUndefined();
  expect(gapOf({ responseStatus: 200 }).advice).toContain('version 1.9.0');
});

test('a hook that does not fit is a gap, and the module keeps its exports', () => {
  const hook = () => {
    throw new TypeError('it has no respond');
  };
  const { library } = install('shelf-changed', '2.4.0', { 'virtual:shelf/changed': hook });
  const exports = {};
  expect(hookViteModule('\0virtual:shelf/changed', exports)).toBe(exports);
  expect(gapOfFramework(library).advice).toMatch(/^Version 2\.4\.0 .* it has no respond\./);
});
