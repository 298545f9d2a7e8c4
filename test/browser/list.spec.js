// What users of the Network panel expect.
import { execFileSync } from 'node:child_process';
import { fixture, marked } from '../support/app.js';
import { profile, query } from '../support/profiles.js';
import { expect, test } from './support/test.js';

const many = (count) =>
  Array.from({ length: count }, (_, index) =>
    profile({ id: `${index}`, time: 1e9 + index, uri: `/page/${index}` }),
  );

test('the filter narrows the list, and explains a term that it does not understand', async ({
  openProfiles,
}) => {
  const panel = await openProfiles([
    profile({ id: '1', uri: '/cart', method: 'POST', responseStatus: 503 }),
    profile({ id: '2', uri: '/cart/old', responseStatus: 404, responseDuration: 5 }),
    profile({ id: '3', uri: '/search', queries: [query('select 1', [], { duration: 150 })] }),
  ]);

  for (const [filter, names] of [
    ['status:5xx method:post', ['/cart']],
    ['-status:5xx', ['/cart/old', '/search']],
    ['time:>100', ['/cart', '/search']],
    ['has:findings', ['/search']],
    ['cart -old', ['/cart']],
  ]) {
    await panel.filter.fill(filter);
    await expect(panel.names).toHaveText(names);
  }
  await expect(panel.root.getByText('1 / 3 requests')).toBeVisible();

  await panel.filter.fill('time:soon');
  await expect(panel.root.getByText('time: takes >100')).toBeVisible();
  await panel.button('Clear the filter').click();
  await expect(panel.requests).toHaveCount(3);
});

test('a column sorts both ways, then goes back to the order of arrival', async ({
  openProfiles,
}) => {
  const panel = await openProfiles(
    many(3).map((one, index) => ({ ...one, responseDuration: [20, 100, 3][index] })),
  );
  for (const order of [
    [1, 0, 2],
    [2, 0, 1],
    [0, 1, 2],
  ]) {
    await panel.list.getByRole('button', { name: 'Time' }).click();
    await expect(panel.names).toHaveText(order.map((index) => `/page/${index}`));
  }
});

test('Pause keeps requests out, and Clear empties the list but not the store', async ({
  page,
  startApp,
  openPage,
}) => {
  const app = await startApp();
  await app.visit('/first');
  const panel = await openPage(app);
  await expect(panel.requests).toHaveCount(1);
  const stream = await fetch(`${app.url}/stream`);
  await expect(panel.request('/stream')).toContainText('pending');

  await panel.button('Pause').click();
  await app.visit('/missed');
  await app.visit('/end-streams');
  await stream.text();
  // This news comes after that of /missed.
  await expect(panel.request('/stream')).toContainText('200');
  await expect(panel.names).toHaveText(['/first', '/stream']);

  await panel.button('Clear').click();
  await expect(panel.title('Paused')).toBeVisible();
  await page.getByText('Resume').click();
  await panel.button('Show earlier requests').click();
  await expect(panel.names).toHaveText(['/first', '/stream', '/missed', '/end-streams']);
});

test('the selection, the tab and the scroll position stay put while requests arrive', async ({
  startApp,
  openPage,
}) => {
  const app = await startApp();
  const send = async (from, to) => {
    for (let count = from; count < to; count++) await fetch(`${app.url}/page/${count}`);
  };
  await send(0, 60);
  const panel = await openPage(app);
  await expect(panel.request('/page/59')).toBeInViewport();
  await send(60, 70);
  await expect(panel.request('/page/69')).toBeInViewport();

  await panel.list.press('Home');
  await panel.select('/page/3');
  await panel.showTab('Routes');
  await send(70, 90);
  await expect(panel.root.getByText('90 requests')).toBeVisible();
  await expect(panel.request('/page/3')).toBeInViewport();
  await expect(panel.heading).toContainText('/page/3');
  await expect(panel.currentTab).toHaveText('Routes');
});

test('10,000 requests are a few dozen elements, and keys reach each', async ({
  page,
  openProfiles,
}) => {
  const panel = await openProfiles(many(10_000));
  await expect(panel.root.getByText('10,000 requests')).toBeVisible();
  expect(await panel.requests.count()).toBeLessThan(70);

  await panel.list.focus();
  for (const [key, index] of [
    ['End', 9999],
    ['ArrowUp', 9998],
    ['Home', 0],
    ['ArrowDown', 1],
  ]) {
    await page.keyboard.press(key);
    await expect(panel.heading).toHaveText(`GET /page/${index}`);
    await expect(panel.request(`/page/${index}`)).toBeInViewport({ ratio: 0.9 });
  }
  await expect(panel.request('/page/1')).toHaveCSS('outline-style', 'solid');
});

test('arrow keys move between tabs and open rows', async ({ page, startApp, openPage }) => {
  const app = await startApp();
  const panel = await openPage(app, (await app.visit('/queries/30')).id);
  await panel.currentTab.press('ArrowRight');
  await expect(panel.currentTab).toHaveText('Database 30');
  await expect(panel.currentTab).toBeFocused();
  await expect(panel.currentTab).toHaveCSS('outline-style', 'solid');

  await panel.content.getByRole('treegrid').focus();
  for (const key of ['ArrowDown', 'ArrowRight', 'ArrowDown', 'ArrowDown', 'Enter'])
    await page.keyboard.press(key);
  await expect(panel.property('Values')).toHaveText('[10]');
  for (const key of ['ArrowLeft', 'ArrowLeft', 'ArrowLeft']) await page.keyboard.press(key);
  await expect(panel.rows).toHaveCount(10);
});

test('the panes, the theme, the editor and the log levels are as they were left', async ({
  page,
  startApp,
  openPage,
}) => {
  const app = await startApp();
  const panel = await openPage(app, (await app.visit('/values')).id);
  const splitter = await page.getByRole('separator').boundingBox();
  await page.mouse.move(splitter.x, 300);
  await page.mouse.down();
  await page.mouse.move(300, 300, { steps: 3 });
  await page.mouse.up();

  await panel.button('Settings and collectors').click();
  await page.getByLabel('Theme').selectOption('Dark');
  await page.getByLabel('Open files in').selectOption('Zed');
  await page.getByLabel('Project folder on the server').fill(fixture(''));
  await page.getByLabel('The same folder here').fill('/home/me/shop');
  await panel.button('Close settings').click();
  await panel.showTab('Log');
  await expect(panel.rows).toHaveCount(3);
  await panel.checkbox('Debug').uncheck();
  await panel.checkbox('Warnings').uncheck();

  await page.reload();
  await expect(panel.rows).toHaveText([/A failure/]);
  await expect(panel.content).toContainText('2 hidden');
  const { line } = marked('panel-app.js', 'failure');
  await expect(panel.rows.getByRole('link')).toHaveAttribute(
    'href',
    `zed://file/home/me/shop/panel-app.js:${line}`,
  );
  await expect(page.locator('body')).toHaveCSS('background-color', 'rgb(40, 40, 40)');
  expect((await panel.list.boundingBox()).width).toBeCloseTo(300, 0);
});

test('Copy as curl gives a command that makes the same request', async ({ startApp, openPage }) => {
  const app = await startApp();
  const tricky = `it's "$HOME" \`id\` $(id) \\ ! [1-2] {a,b}`;
  const bodies = {
    'application/json': JSON.stringify({ note: tricky, list: [1, null] }),
    'application/x-www-form-urlencoded': String(
      new URLSearchParams([
        ['note', tricky],
        ['tag', 'a'],
        ['tag', 'b'],
      ]),
    ),
    'text/plain': `@${tricky}\nsecond line`,
  };
  for (const [type, body] of Object.entries(bodies)) {
    const headers = { 'content-type': type, 'x-note': tricky };
    const { id, text } = await app.visit('/echo?ids[]=1&range=[1-2]', {
      method: 'PUT',
      headers,
      body,
    });
    const panel = await openPage(app, id);
    await panel.showTab('Request');
    await expect(panel.property('Profile')).toHaveText(id);

    const command = await panel.copyWith(panel.button('Copy as curl'));
    const options = { encoding: 'utf8', stdio: 'pipe', env: { ...process.env, no_proxy: '*' } };
    expect(execFileSync('bash', ['-c', command], options)).toBe(text);
  }
});
