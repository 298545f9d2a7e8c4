// What can be checked about the manual without running it. tutorial.test.js follows the tutorial.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const ROOT = join(import.meta.dirname, '../..');
const read = (name) => readFileSync(join(ROOT, name), 'utf8');
const filesIn = (folder, pattern) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => pattern.test(name))
    .map((name) => join(folder, name));

const MANUAL = ['README.md', ...filesIn('docs', /\.md$/)];
const PAGES = [
  ...MANUAL,
  'CONTRIBUTING.md',
  'PRIVACY.md',
  'SECURITY.md',
  'examples/bookshop/README.md',
];

/** Each match's groups in all the pages, after the page's name. */
const inPages = (pattern) =>
  PAGES.flatMap((page) =>
    Array.from(read(page).matchAll(pattern), ([, ...groups]) => [page, ...groups]),
  );

function anchorsOf(page) {
  return Array.from(read(page).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

test('each link leads to a file, and to a heading of it', () => {
  const links = inPages(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g);
  const broken = links.filter(([page, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(links.length).toBeGreaterThan(100);
  expect(broken).toEqual([]);
});

test('each command that the pages show exists, with its options', async () => {
  const shown = inPages(/(?:--no-install |`)tickwork ([a-z]+)([^`#\n]*)/g);
  const unknown = [];
  // `run` has no options, and passes all its words on.
  for (const [page, name, rest] of shown.filter(([, each]) => each !== 'run')) {
    const { command } = await import(`../../server-middleware/cli/commands/${name}.ts`);
    for (const [, option] of rest.split(' -- ')[0].matchAll(/--(?!help)([a-z-]+)/g)) {
      if (!command.options[option]) unknown.push([page, name, option]);
    }
  }
  expect(shown.length).toBeGreaterThan(20);
  expect(unknown).toEqual([]);
});

test('each npm script that CONTRIBUTING.md names exists', () => {
  const named = Array.from(
    read('CONTRIBUTING.md').matchAll(/`npm run ([\w:]+)/g),
    ([, name]) => name,
  );
  expect(named).toContain('test:wine');
  expect(Object.keys(JSON.parse(read('package.json')).scripts)).toEqual(
    expect.arrayContaining(named),
  );
});

test('no documented command can fetch a package of our name from the registry', () => {
  const sources = ['extension', 'profile', 'server-middleware'].flatMap((folder) =>
    filesIn(folder, /\.tsx?$/),
  );
  const fetching = /(?:npx|dlx|bunx|exec)(?: -y| --yes)? tickwork|"args": \["tickwork"/;
  expect([...PAGES, ...sources].filter((name) => fetching.test(read(name)))).toEqual([]);
});

test('the manual has fewer than 20,000 words', () => {
  expect(MANUAL.map(read).join('\n').split(/\s+/).length).toBeLessThan(20_000);
});
