// @module-tag server
// Follows docs/tutorial.md in a copy of the demo, and looks for each line that it shows.
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { launch } from '../support/app.js';
import { DEMO } from '../support/demo.js';
import { scratchFolder } from '../support/folder.js';
import { freePort } from '../support/ports.js';
import { copyDemo, TUTORIAL } from '../support/tutorial.js';

const ROOT = join(DEMO, '../..');
const STEP =
  /[Vv]isit <http:\/\/localhost:3000(.*?)>|```(console|diff)\n(.*?)```|`(npm start|git checkout \S+)`/gs;

test('the tutorial is true', { timeout: 240_000 }, async () => {
  const { cwd, start, fix, undoFix } = copyDemo(scratchFolder());
  const env = {
    PORT: await freePort(),
    REDIS_URL: '',
    TICKWORK_STORE: scratchFolder(),
    npm_config_update_notifier: 'false',
  };
  let shop;
  onTestFinished(() => shop?.stop());
  const codes = [];

  for (const [, path, language, block, command] of TUTORIAL.matchAll(STEP)) {
    if (path) await shop.visit(path);
    else if (command === 'npm start') {
      await shop?.stop();
      shop = await start(env);
    } else if (command) undoFix();
    else if (language === 'diff') fix();
    else {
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
