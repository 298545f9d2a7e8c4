import { loans } from '../support/php-profiles.js';
import { profile } from '../support/profiles.js';
import { expect, test } from './support/test.js';

test('Compare shows what the fix changed, by default against the last request on the route', async ({
  page,
  demo,
  openPage,
}) => {
  const slow = await demo.visit('/books?first');
  const earlier = await demo.visit('/books/fixed?earlier');
  const panel = await openPage(demo, (await demo.visit('/books/fixed')).id);
  await panel.button('Compare with another request').click();
  const picker = page.getByLabel('Compared with');
  const changes = page.getByRole('grid', { name: 'Differences' }).locator('.row');
  await expect(picker).toHaveValue(new RegExp(earlier.id));
  await expect(changes).toHaveText([/^same/, /^same/, /^same/]);

  await picker.selectOption(`${demo.url}/__clockwork/${slow.id}`);
  await expect(page.getByText('22 → 2 −20')).toBeVisible();
  await expect(changes).toContainText([
    /^removedselect name from authors where id = \?20 → 0/,
    /^added.*join authors.*0 → 1/,
  ]);
});

test('Compare says when there is nothing to compare with', async ({ openProfiles }) => {
  const panel = await openProfiles(profile());
  await panel.button('Compare with another request').click();
  await expect(panel.title('No earlier request on this route')).toBeVisible();
});

test('Compare finds the earlier request also when it is opened before the list has loaded', async ({
  page,
  startApp,
  openPage,
}) => {
  const app = await startApp();
  const earlier = await app.visit('/books?earlier');
  const shown = await app.visit('/books');
  const later = await app.visit('/books?later');
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route('**/__clockwork/status', (route) => released.then(() => route.continue()));

  const panel = await openPage(app, shown.id);
  await panel.button('Compare with another request').click();
  const picker = page.getByLabel('Compared with');
  await expect(picker).toHaveValue('');
  release();
  await expect(picker).toHaveValue(new RegExp(earlier.id));
  await expect(picker.locator(`[value$="${later.id}"]`)).toHaveCount(1);
});

test('Compare offers requests as they arrive, and keeps the one that was picked', async ({
  page,
  startApp,
  openPage,
}) => {
  const app = await startApp();
  const panel = await openPage(app, (await app.visit('/books')).id);
  await panel.button('Compare with another request').click();
  await expect(panel.title('No earlier request on this route')).toBeVisible();

  const picker = page.getByLabel('Compared with');
  const picked = `${app.url}/__clockwork/${(await app.visit('/books?picked')).id}`;
  await picker.selectOption(picked);
  // More than the picker offers.
  for (let count = 0; count < 100; count++) await app.visit('/books');
  await app.visit('/books?last');
  await expect(picker).toContainText('/books?last');
  await expect(picker).toHaveValue(picked);
});

test('Compare does not take a failed look into the history for an empty one', async ({
  page,
  startApp,
  openPage,
}) => {
  const app = await startApp();
  await page.route(/summaries.*before=/, (route) => route.abort());
  const panel = await openPage(app, (await app.visit('/books')).id);
  await panel.button('Compare with another request').click();
  await expect(page.getByRole('note')).toHaveText(
    'Earlier requests could not be loaded. The server does not answer.',
  );
  await expect(panel.title('No earlier request on this route')).toBeHidden();
});

test("Compare looks into a Clockwork server's history too", async ({
  devtools,
  startClockwork,
}) => {
  const uri = '/loans?due=yesterday';
  const earlier = { ...loans, id: '1789999999-0000-10', time: loans.time - 1, uri };
  const php = await startClockwork([earlier, loans]);
  await fetch(php.url + uri);
  const { page } = await devtools.open(php.url);
  const panel = await devtools.showPanel();
  await page.goto(php.url + loans.uri);

  await panel.button('Compare with another request').click();
  await expect(panel.root.getByLabel('Compared with')).toHaveValue(new RegExp(earlier.id));
  await expect(panel.names).toHaveText([loans.uri]);
});
