import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { Firefox } from './support/firefox.js';
import { ROOT } from './support/programs.js';
import { expect, test } from './support/test.js';

function storeZip() {
  const { outputDir } = test.info();
  const file = join(outputDir, 'extension.zip');
  mkdirSync(outputDir, { recursive: true });
  execFileSync(process.execPath, [join(ROOT, 'scripts/store-zip.mjs'), file]);
  return file;
}

test("the stores' zip passes web-ext lint", () => {
  const webExt = join(ROOT, 'test/node_modules/web-ext/bin/web-ext.js');
  const args = [
    webExt,
    'lint',
    '--output=json',
    '--no-config-discovery',
    '--source-dir',
    storeZip(),
  ];
  const env = { ...process.env, NO_UPDATE_NOTIFIER: '1' };
  const { errors, warnings } = JSON.parse(spawnSync(process.execPath, args, { env }).stdout);

  expect(errors).toEqual([]);
  // Preact's own `dangerouslySetInnerHTML`, which the panel never uses.
  expect(warnings.filter(({ code }) => code !== 'UNSAFE_VAR_ASSIGNMENT')).toEqual([]);
  expect(warnings.length).toBeLessThanOrEqual(1);
});

test("the stores' zip works in Firefox's DevTools", async ({ demo }) => {
  test.slow();
  const firefox = new Firefox();
  const texts = (selector) =>
    firefox.inPanel(
      (all) => Array.from(document.querySelectorAll(all), (one) => one.textContent),
      selector,
    );
  const click = (selector, text) =>
    firefox.inPanel(
      (all, wanted) =>
        [...document.querySelectorAll(all)].find((one) => one.textContent.includes(wanted)).click(),
      selector,
      text,
    );

  try {
    await firefox.start(storeZip());
    await firefox.goTo(`${demo.url}/account`);
    await firefox.showPanel();
    await expect.poll(() => texts('.empty h2')).toEqual(['No requests yet']);
    await firefox.goTo(`${demo.url}/books`);

    await expect.poll(() => texts('.request-list .row .clipped')).toEqual(['/books', '/api/cart']);
    await expect
      .poll(() => texts('.heading h2'))
      .toEqual([expect.stringMatching(/^GET \/books → listBooksbooks\.ts:\d+$/)]);
    expect(await firefox.inPanel(() => document.documentElement.dataset.theme)).toBe('dark');

    await click('[role=tab]', 'Database 22');
    await click('[role=tabpanel] .row', 'FROM books');
    await expect
      .poll(() => texts('.source [aria-current=true]'))
      .toEqual([expect.stringContaining('SELECT * FROM books')]);
  } finally {
    await firefox.stop();
  }
});
