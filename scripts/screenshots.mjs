// `npm run screenshots`: takes the pictures in docs/images from the real panel, on the demo.
// It needs what `npm test` installs and builds.
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { DevTools } from '../test/browser/support/devtools.js';
import { freePort } from '../test/support/ports.js';
import { copyDemo } from '../test/support/tutorial.js';

const folder = realpathSync(mkdtempSync(join(tmpdir(), 'tickwork-screenshots-')));
const copy = copyDemo(folder);
const env = { PORT: await freePort(), REDIS_URL: '', TICKWORK_STORE: join(folder, 'store') };
let demo = await copy.start(env);
const devtools = new DevTools();

const pathOf = (name) => fileURLToPath(new URL(`../docs/images/${name}.png`, import.meta.url));

async function take(name, height) {
  const path = pathOf(name);
  await devtools.window.setViewportSize({ width: 1280, height });
  await devtools.window.mouse.move(0, height);
  await devtools.window.waitForTimeout(500);
  await devtools.window.screenshot({ path });
  console.log(path);
}

async function go(path) {
  // DevTools is still busy with the page before, which would show in the times.
  await devtools.page.waitForTimeout(500);
  await devtools.page.goto(demo.url + path, { waitUntil: 'networkidle' });
}

try {
  // The first requests of a process are slow for reasons of their own.
  for (const path of ['/books', '/books', '/books/fixed', '/books/1']) await demo.visit(path);
  const { page } = await devtools.open(`${demo.url}/account`);
  const panel = await devtools.showPanel();
  await panel.checkbox('Preserve log').check();

  for (const path of ['/books', '/books/1', '/search?q=whale', '/bestsellers', '/cart'])
    await go(path);
  await page.getByRole('button', { name: 'Check out' }).click();
  await page.waitForURL('**/checkout', { waitUntil: 'networkidle' });
  await go('/books/fixed');

  await panel.select('/books');
  await take('panel', 480);

  await panel.openFinding(/^N\+1/);
  await take('finding', 480);

  await panel.button('Overview').click();
  await take('overview', 300);

  await panel.checkbox('Profile CPU').check();
  await devtools.window.waitForTimeout(1000);
  await go('/similar');
  await panel.select('/similar');
  await panel.showTab('CPU');
  await take('cpu', 400);

  await panel.checkbox('Profile CPU').uncheck();
  await demo.stop();
  copy.fix();
  demo = await copy.start(env);
  for (const path of ['/books', '/books']) await demo.visit(path);
  await panel.select('/books');
  await panel.button('Replay and compare').click();
  await panel.root.getByText('Better:').waitFor();
  await panel.root.getByText('present login').waitFor({ state: 'hidden' });
  await take('compare', 360);

  await demo.stop();
  copy.undoFix();
  demo = await copy.start(env);
  await demo.visit('/books');
  await page.setViewportSize({ width: 900, height: 300 });
  await go('/books');
  await page.addScriptTag({ url: '/__clockwork/toolbar.js' });
  await page.getByRole('button', { name: '1 call' }).click();
  await page.getByRole('link', { name: '1 query' }).waitFor();
  await page.mouse.move(0, 0);
  await page.screenshot({ path: pathOf('toolbar') });
} finally {
  await devtools.close();
  await demo.stop();
  rmSync(folder, { recursive: true });
}
