// What runs in the app's own page: the measuring of its load, and the toolbar.
import axe from 'axe-core';
import { until } from '../support/until.js';
import { Panel } from './support/panel.js';
import { expect, test } from './support/test.js';

const stripOf = (panel) => panel.root.getByRole('region', { name: 'Page load' });
const toolbarOf = (page) => page.getByRole('complementary', { name: 'Tickwork' });

function reported(app, id, name) {
  return until(name, async () => {
    const profile = await app.debug(id);
    return (
      profile.webVitals?.[name] !== undefined && profile.clientMetrics.domComplete >= 0 && profile
    );
  });
}

test('DevTools measures each page with no change to it, under a strict policy', async ({
  devtools,
  startSite,
}) => {
  const app = await startSite();
  const { page } = await devtools.open(`${app.url}/quiet`);
  const panel = await devtools.showPanel();
  await expect(panel.title('No requests yet')).toBeVisible();

  for (const wait of [300, 600]) {
    const response = await page.goto(`${app.url}/page?wait=${wait}`);
    const id = response.headers()['x-clockwork-id'];
    const { clientMetrics, webVitals } = await reported(app, id, 'lcp');
    const own = await page.evaluate(() => performance.getEntriesByType('navigation')[0].toJSON());
    expect(clientMetrics.waiting).toBeCloseTo(own.responseStart - own.requestStart, 1);
    expect(clientMetrics.waiting).toBeGreaterThan(wait - 5);
    expect(webVitals.lcp).toBeGreaterThan(clientMetrics.waiting);
    await panel.select(`/page?wait=${wait}`);
    await expect(stripOf(panel)).toContainText(/to the largest paint.*server [\d.]+ m?s/);
    await panel.showTab('Request');
    await expect(panel.property('Largest paint (LCP)')).toHaveText(/^[\d.]+ m?s/);
  }
  await panel.select('/books');
  await expect(stripOf(panel)).toBeHidden();
});

test('the toolbar lists the page and its calls, and reports its timings, under a strict policy', async ({
  page,
  startSite,
}) => {
  const app = await startSite();
  const complaints = [];
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on(
    'console',
    (message) => message.text().includes('500') || complaints.push(message.text()),
  );
  const id = (await page.goto(`${app.url}/page?toolbar`)).headers()['x-clockwork-id'];

  const toolbar = toolbarOf(page);
  await expect(toolbar.getByRole('link')).toHaveText([
    /^200GET \/page\?toolbar[\d.]+ m?s1 query\d finding/,
  ]);
  await expect(toolbar).toHaveCSS('background-color', 'rgb(32, 33, 36)');
  const { webVitals } = await reported(app, id, 'lcp');
  // The heading is the page's only content, and it is smaller than the toolbar.
  expect(webVitals.lcp).toBeCloseTo(webVitals.fcp, 0);
  expect(webVitals.cls).toBeLessThan(0.001);

  await page.evaluate(() => fetch('/quiet?<b>').then((response) => response.text()));
  await toolbar.getByRole('button', { name: '3 calls' }).click();
  const books = toolbar.getByRole('link', { name: '/books' });
  await expect(books).toContainText(/5 queries[1-9] finding/);
  await expect(toolbar.getByRole('link', { name: '/broken' })).toContainText('500');
  expect(complaints).toEqual([]);
  await page.evaluate(axe.source);
  expect((await page.evaluate(() => axe.run())).violations).toEqual([]);

  const opening = page.context().waitForEvent('page');
  await books.click();
  const panel = new Panel(await opening);
  await expect(panel.heading).toContainText('GET /books');
  await panel.select('/page?toolbar');
  await expect(stripOf(panel)).toContainText('to the largest paint');

  await toolbar.getByRole('button', { name: 'Hide the toolbar' }).click();
  await expect(toolbar).toBeHidden();
});

test("the toolbar asks for a login, and then uses the panel's", async ({ page, startSite }) => {
  const app = await startSite({ TICKWORK_PASSWORD: 'open sesame' });
  await page.goto(`${app.url}/page?toolbar`);
  const opening = page.context().waitForEvent('page');
  await toolbarOf(page).getByRole('link', { name: 'Log in' }).click();
  const panel = new Panel(await opening);
  await panel.root.getByLabel('Password').fill('open sesame');
  await panel.page.keyboard.press('Enter');
  await panel.request('/books').waitFor();

  await page.reload();
  await expect(toolbarOf(page)).toContainText('1 query');
});

test('the toolbar says when the page has no profile, or it was not kept', async ({
  page,
  startSite,
}) => {
  const app = await startSite({ TICKWORK_ON_DEMAND: '1', TICKWORK_KEEP: 'status:5xx' });
  await page.goto(`${app.url}/page?toolbar`);
  await expect(toolbarOf(page)).toContainText('This page has no profile');
  await page.goto(`${app.url}/page?toolbar&clockwork-profile`);
  await expect(toolbarOf(page)).toContainText('not kept');
});
