// @module-tag server
// Follows docs/tutorial.md in a copy of the demo, and looks for each line that it shows.
import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connect, launch } from '../support/app.js';
import { DEMO } from '../support/demo.js';
import { scratchFolder } from '../support/folder.js';
import { freePort } from '../support/ports.js';

const ROOT = join(DEMO, '../..');
const STEP =
  /[Vv]isit <http:\/\/localhost:3000(.*?)>|```(console|diff)\n(.*?)```|`(npm start|git checkout \S+)`/gs;

test('the tutorial is true', { timeout: 240_000 }, async () => {
  const cwd = join(scratchFolder(), 'bookshop');
  cpSync(DEMO, cwd, { recursive: true, filter: (path) => !path.endsWith('node_modules') });
  symlinkSync(join(DEMO, 'node_modules'), join(cwd, 'node_modules'), 'junction');
  const file = join(cwd, 'routes/books.ts');
  const original = readFileSync(file, 'utf8');
  const env = {
    PORT: await freePort(),
    REDIS_URL: '',
    TICKWORK_STORE: scratchFolder(),
    npm_config_update_notifier: 'false',
  };
  let shop;
  onTestFinished(() => shop?.stop());
  const codes = [];

  const page = readFileSync(join(ROOT, 'docs/tutorial.md'), 'utf8');
  for (const [, path, language, block, command] of page.matchAll(STEP)) {
    if (path) await shop.visit(path);
    else if (command === 'npm start') {
      await shop?.stop();
      shop = await connect(launch(['--import', 'tsx', 'start.ts'], { cwd, env }));
    } else if (command) writeFileSync(file, original);
    else if (language === 'diff') {
      const side = (sign) =>
        block
          .split('\n')
          .flatMap((line) => (line[0] === sign ? line.slice(1) : []))
          .join('\n');
      writeFileSync(
        file,
        original.replace(side('-'), () => side('+')),
      );
    } else {
      for (const listing of block.split('$ npx --no-install tickwork ').slice(1)) {
        const [typed, ...shown] = listing.trim().split('\n');
        const run = launch([join(ROOT, 'dist/server/cli.mjs'), ...typed.split(' ')], { cwd, env });
        codes.push((await run.closed).code);
        for (const line of shown) expect(run.stdout + run.stderr, typed).toContain(line);
      }
    }
  }
  expect(codes).toEqual([0, 0, 0, 0, 0, 1]);
});

test('no documented command can fetch a package of our name from the registry', () => {
  const files = ['docs', 'extension', 'profile', 'server-middleware']
    .flatMap((folder) =>
      readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, name)),
    )
    .filter((name) => /\.(?:md|tsx?)$/.test(name));
  const fetching = /(?:npx|dlx|bunx|exec)(?: -y| --yes)? tickwork|"args": \["tickwork"/;
  const texts = [...files, 'README.md', 'examples/bookshop/README.md'].map((name) => [
    name,
    readFileSync(join(ROOT, name), 'utf8'),
  ]);
  expect(texts.filter(([, text]) => fetching.test(text)).map(([name]) => name)).toEqual([]);
});
