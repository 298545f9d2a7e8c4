// docs/support.md and the version matrix must follow what the collectors and adapters declare.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { FRAMEWORKS } from '../../server-middleware/adapters/index.ts';
import { COLLECTORS } from '../../server-middleware/collectors/index.ts';
import { isInRange } from '../../server-middleware/discovery/versions.ts';

const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8');
const codeIn = (cell) => Array.from(cell.matchAll(/`([^`]+)`/g), ([, code]) => code);

const LIBRARIES = [...FRAMEWORKS, ...COLLECTORS];
const RANGES = LIBRARIES.filter(({ versions }) => versions).map((each) => [
  each.package,
  each.versions,
]);

const ROWS = read('../../docs/support.md')
  .split('\n')
  .filter((line) => line.startsWith('| `'))
  .map((line) => line.split('|'))
  .flatMap(([, names, ranges]) => codeIn(names).map((name) => [name, codeIn(ranges).join(' || ')]));

/** The packages that test/, the stacks and the matrix ask for themselves, under their real names. */
const INSTALLED = [
  '..',
  '../stacks',
  '../stacks/older',
  '../stacks/oldest',
  ...readdirSync(new URL('../matrix', import.meta.url)).map((set) => `../matrix/${set}`),
].flatMap((folder) => {
  const { packages } = JSON.parse(read(`${folder}/package-lock.json`));
  return Object.keys(packages[''].devDependencies).map((name) => ({
    name,
    ...packages[`node_modules/${name}`],
  }));
});

test('the support page has the declared ranges, and no others', () => {
  const listed = ROWS.filter(([, range]) => range.startsWith('>='));
  expect(listed.toSorted()).toEqual(RANGES.toSorted());
});

test('the support page names each part of Node that is hooked', () => {
  const parts = LIBRARIES.filter(({ versions }) => !versions).map((each) => each.package);
  expect(ROWS.map(([name]) => name)).toEqual(expect.arrayContaining(parts));
});

test.each(RANGES)('%s is installed for the tests at both ends of %s', (name, range) => {
  const versions = INSTALLED.filter((each) => each.name === name).map(({ version }) => version);
  for (const part of range.split(' || ')) {
    const [, from, below] = /^>=(\S+) <(\S+)$/.exec(part);
    const [major, minor = 0] = from.split('.').map(Number);
    const oldest = `>=${from} <${major}.${minor + 1}`;
    const newest = `>=${below.replace(/\d+$/, (last) => last - 1)} <${below}`;
    expect(versions).toContainEqual(expect.toSatisfy((each) => isInRange(each, oldest), oldest));
    expect(versions).toContainEqual(expect.toSatisfy((each) => isInRange(each, newest), newest));
  }
});
