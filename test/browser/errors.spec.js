// The panel when something has broken: finding the request, reading the error, and late news.
import { startApp } from '../support/app.js';
import { Panel } from './support/panel.js';
import { expect, test as base } from './support/test.js';

const test = base.extend({
  // oxlint-disable-next-line no-empty-pattern -- Playwright reads the pattern for dependencies.
  async app({}, use) {
    const app = await startApp('errors/app.js');
    await use(app);
    await app.stop();
  },
});

test('in DevTools, late work reaches every view, and the store is searched beside the tab', async ({
  app,
  devtools,
}) => {
  await app.visit('/articles/elsewhere?reader=Grace');
  const { page } = await devtools.open(app.url);
  const panel = await devtools.showPanel();
  await page.goto(`${app.url}/accepted`);
  await panel.select('/accepted');
  const toolbar = page.locator('tickwork-toolbar aside');
  await expect(toolbar).toContainText('finding');
  await panel.filter.fill('http:paid');
  await expect(panel.title('No request matches the filter')).toBeVisible();

  await app.visit('/release');
  await expect(panel.findings.first()).toContainText('Failed call (status 503)');
  await expect(panel.request('/accepted')).toContainText('http: ');
  await expect(toolbar.locator('.count.warning')).toHaveAttribute('title', /Failed call/);
  await panel.filter.fill('');

  await panel.button('Pause').click();
  await page.evaluate(() => fetch('/articles/paused'));
  await expect(panel.button('Load 1 from the pause')).toBeVisible();
  await panel.button('Resume').click();
  await panel.button('Load 1 from the pause').click();
  await panel.select('/articles/paused');
  await panel.select('/accepted');
  await expect(
    panel.request('/accepted').getByRole('img', { name: '1 finding' }).first(),
  ).toBeVisible();

  await panel.filter.fill('sql:articles');
  await expect(panel.names).toHaveText(['/articles/paused']);
  await panel.button('1 more in the store').click();
  await expect(panel.names).toHaveText(['/articles/elsewhere?reader=Grace', '/articles/paused']);
});

test('a request is found in the whole store by what people type, and the sort stays', async ({
  app,
  openPage,
}) => {
  await app.visit('/articles/café?reader=Grace');
  for (let count = 0; count < 105; count++) await fetch(`${app.url}/articles/other`);
  const panel = await openPage(app);
  await expect(panel.root.getByText('100 requests')).toBeVisible();
  await expect(panel.list.getByRole('columnheader', { name: 'Started' })).toBeVisible();
  await panel.list.getByRole('button', { name: 'Time' }).click();

  await panel.filter.fill('shown reader');
  await expect(panel.root.getByText('The whole store was searched: 106 profiles.')).toBeVisible();
  await panel.button('Search inside profiles').click();
  await expect(panel.root.getByText('106 requests', { exact: true })).toBeVisible();
  await expect(panel.list.getByRole('columnheader', { name: 'Time' })).toHaveAttribute(
    'aria-sort',
    'descending',
  );

  await panel.filter.fill(`${app.url}/articles/caf%C3%A9`);
  await expect(panel.names).toHaveText(['/articles/café?reader=Grace']);
  await panel.filter.fill(`sql:"from articles where slug = 'café'"`);
  await panel.button(/^sql: .*café/).click();
  await expect(panel.currentTab).toHaveText('Database 1');
  await expect(panel.rows.getByRole('link').first()).toHaveText(/^controllers\/articles\.js/);
  await expect(panel.heading).toContainText('routes/articles.js');
});

test('a thrown error is above the tabs, whole at 480 px, and is read with the keys', async ({
  app,
  page,
  openPage,
}) => {
  await page.setViewportSize({ width: 480, height: 600 });
  const slug = 'a-long-name-'.repeat(6);
  const panel = await openPage(app, (await app.visit(`/orders/${slug}`)).id);
  await expect(panel.findings.first()).toContainText(`Thrown: Error: Order ${slug} cannot be paid`);
  await panel.root
    .getByRole('tab', { name: 'Log' })
    .and(page.getByTitle('It has an error'))
    .click();
  await expect(panel.row('cannot be paid')).toBeInViewport();
  await expect(panel.row('Step 38')).not.toBeInViewport();

  await panel.button('Overview').click();
  await panel.overview.getByText(/^Thrown/).click();
  const title = panel.findings.first().locator('.clipped').first();
  await expect(panel.button(/^Thrown/)).toHaveAttribute('aria-expanded', 'true');
  expect(await title.evaluate((text) => text.scrollWidth - text.clientWidth)).toBe(0);
  await expect(panel.details.getByText('throw Object.assign(error')).toBeVisible();
  const cause = panel.details.getByText('card-expired', { exact: true });
  await expect(cause).not.toBeInViewport();
  for (let count = 0; count < 20; count++) await page.keyboard.press('ArrowDown');
  await expect(cause).toBeInViewport();
  const filter = panel.content.getByRole('searchbox');
  await filter.fill('no-such-cause');
  await expect(panel.rows).toHaveCount(0);
  await filter.fill('card-expired');
  await expect(panel.rows).toHaveCount(1);

  await page.goBack();
  await expect(panel.overview).toBeVisible();
  await page.goto(`${app.url}/__clockwork/app#nonsense`);
  await expect(panel.title('This address names no profile')).toBeVisible();
});

test('a replay says that it waits for a restart, and that the server stopped under it', async ({
  app,
  page,
}) => {
  const { id } = await app.visit('/fragile');
  await app.visit('/arm');
  await page.goto(`${app.url}/__clockwork/app#${id}`);
  const panel = new Panel(page);
  await expect(panel.heading).toContainText('/fragile');
  await panel.button('Replay and compare').click();
  await expect(panel.toast).toContainText(
    'The replay was sent, and the server stopped before it had answered.',
  );
  await panel.button('Replay and compare').click();
  await expect(panel.root.getByText('sent as soon as it has restarted')).toBeVisible();
});
