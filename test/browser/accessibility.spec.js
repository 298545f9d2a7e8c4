import { readFileSync } from 'node:fs';
import axe from 'axe-core';
import { loans } from '../support/php-profiles.js';
import { expect, test } from './support/test.js';

const SAMPLE = JSON.parse(
  readFileSync(new URL('../samples/export-format-1.json', import.meta.url)),
);

const CALLS = [
  { request: { url: 'http://localhost/fines' }, error: 'Refused', profile: { id: '1' } },
];

async function expectAccessible(page, where) {
  // The sandbox keeps axe out of a mail's preview, whose content is not ours.
  const { violations } = await page.evaluate(() =>
    axe.run({ iframes: false, resultTypes: ['violations'] }),
  );
  const found = violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .flatMap(({ id, nodes }) =>
      nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`),
    );
  expect.soft(found, where).toEqual([]);
}

async function checkTabs(panel, names) {
  for (const name of names) {
    await panel.showTab(name);
    const [row] = await panel.content.locator('.row[aria-expanded=false]').all();
    await row?.click({ position: { x: 10, y: 10 } });
    await expectAccessible(panel.page, name);
  }
}

for (const colorScheme of ['light', 'dark']) {
  test(`axe finds no serious violation in the ${colorScheme} theme`, async ({
    page,
    startApp,
    openPage,
  }) => {
    test.slow();
    await page.emulateMedia({ colorScheme });
    const app = await startApp({ TICKWORK_PASSWORD: 'a password' });
    const panel = await openPage(app);
    await expect(page.locator('html')).toHaveAttribute('data-theme', colorScheme);
    await page.evaluate(axe.source);

    await page.getByLabel('Password').fill('a password');
    await expectAccessible(page, 'the password prompt');
    await panel.button('Log in').click();
    await panel.title('No requests yet').waitFor();
    await expectAccessible(page, 'the empty list');

    await fetch(`${app.url}/values`);
    await panel.select('/values');
    await checkTabs(panel, ['Log']);
    await panel.button('Settings and collectors').click();
    await expectAccessible(page, 'the settings');

    await panel.openFile([{ ...loans, httpRequests: CALLS }, ...SAMPLE.profiles]);
    await panel.select(loans.uri);
    await checkTabs(panel, [
      'Request',
      'Models',
      'Cache',
      'HTTP',
      'Queue',
      'Mail',
      'Events',
      'Front desk',
    ]);
    await panel.select('/books');
    await checkTabs(panel, ['Timeline', 'Redis', 'Cookies', 'Session', 'Views', 'Routes']);
    await panel.button('Compare with another request').click();
    await page.getByLabel('Compared with').selectOption({ index: 1 });
    await page.getByRole('grid', { name: 'Differences' }).waitFor();
    await expectAccessible(page, 'a comparison');
    await panel.select('/checkout');
    await checkTabs(panel, ['Database', 'Log']);
    await panel.select('/similar');
    await checkTabs(panel, ['CPU']);
  });
}

for (const [width, height] of [
  [1280, 300],
  [480, 800],
]) {
  test(`at ${width}×${height} nothing sticks out, and each tab has room for its rows`, async ({
    page,
    openProfiles,
  }) => {
    // DevTools' own tabs take this much of the height.
    await page.setViewportSize({ width, height: height - 27 });
    const panel = await openProfiles(SAMPLE);
    for (const tab of await panel.tabs.all()) {
      await tab.click();
      const outside = await page
        .locator('button, a, input, .cell')
        .evaluateAll((all) =>
          all
            .filter((one) => one.getBoundingClientRect().right > innerWidth + 1)
            .map((one) => one.outerHTML),
        );
      expect(outside).toEqual([]);
      expect((await panel.content.boundingBox()).height).toBeGreaterThan(7 * 21);
    }
  });
}
