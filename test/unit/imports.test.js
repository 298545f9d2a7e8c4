// The server's import rules, as docs/architecture.md states them. The linter forbids cycles.
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';

const SERVER = new URL('../../server-middleware/', import.meta.url);
const FILES = readdirSync(SERVER, { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .map((file) => file.replaceAll('\\', '/'));

function importsOf(file) {
  const text = readFileSync(new URL(file, SERVER), 'utf8');
  const paths = Array.from(text.matchAll(/(?:from |import\(?\s?)'(\.[^']*)'/g), ([, path]) => path);
  return paths.map((path) => posix.join(posix.dirname(file), path));
}

const LEAVES = ['runtime/', 'options.ts', '../package.json'];
const VALUES = [...LEAVES, 'recording/origins/', 'recording/secrets/', 'recording/values/'];

test.each([
  ['collectors/', ['kit.ts']],
  ['adapters/', ['adapter-kit.ts']],
  [
    'runners/',
    ['discovery/', 'runtime/', 'recording/contain.ts', 'script.ts', 'testing/open-test.ts'],
  ],
  ['runtime/', []],
  ['recording/origins/', LEAVES],
  ['recording/secrets/', LEAVES],
  ['recording/values/', VALUES],
  ['recording/recording.ts', [...VALUES, 'recording/contents.ts', 'recording/blank-profile.ts']],
  ['recording/context.ts', [...VALUES, 'recording/recording.ts']],
  ['recording/', LEAVES],
])('%s imports only itself, profile/ and %j', (part, allowed) => {
  const files = FILES.filter((file) => file.startsWith(part));
  const isAllowed = (path) => [part, '../profile/', ...allowed].some((to) => path.startsWith(to));
  const imports = files.flatMap((file) => importsOf(file).map((path) => [file, path]));
  expect(imports.length).toBeGreaterThan(0);
  expect(imports.filter(([, path]) => !isAllowed(path))).toEqual([]);
});

test('no writer of entries imports a watcher or the saving', () => {
  const imports = FILES.filter((file) => file.startsWith('recording/entries/')).flatMap(importsOf);
  expect(imports.length).toBeGreaterThan(0);
  expect(imports.filter((path) => /^recording\/(?:watchers|saving)\//.test(path))).toEqual([]);
});

test('no adapter or runner sees a recording, its scope, a profile or an open event', () => {
  const files = FILES.filter((file) => /^(?:adapters\/|runners\/|adapter-kit)/.test(file));
  const uses = files.flatMap((file) => {
    const code = readFileSync(new URL(file, SERVER), 'utf8').replace(
      /\/\*.*?\*\/|\/\/[^\n]*|'[^'\n]*'/gs,
      '',
    );
    const found = code.match(
      /\b(?:Recording|RecordingState|Scope|Exchange|OpenEvent|Profile|recording|profile)\b/g,
    );
    return (found ?? []).map((use) => `${file}: ${use}`);
  });
  expect(files.length).toBeGreaterThan(40);
  expect(uses).toEqual([]);
});

const MOCKABLE =
  /from 'node:(?:fs|timers)(?:\/promises)?'|\bDate\.now\(|new Date\(\)|Math\.random\(|process\.nextTick\(|(?<![\w.`])(?:performance\.now|(?:set|clear)(?:Timeout|Interval|Immediate)|queueMicrotask)\(/g;
/** The command has a process of its own, and the other two hook or wrap these functions. */
const MAY_USE_MOCKABLE = /^(?:cli\/|runtime\/|discovery\/es-modules\/older-node)/;

test('code in the app’s process takes files, timers and the date from runtime/, where no mock reaches', () => {
  const uses = FILES.filter((file) => !MAY_USE_MOCKABLE.test(file)).flatMap((file) => {
    const text = readFileSync(new URL(file, SERVER), 'utf8').replace(/^import type .*/gm, '');
    return (text.match(MOCKABLE) ?? []).map((use) => `${file}: ${use}`);
  });
  expect(uses).toEqual([]);
});
