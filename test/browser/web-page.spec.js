// The panel as the page that the middleware serves.
import { gzipSync } from 'node:zlib';
import { listed, Panel } from './support/panel.js';
import { expect, test } from './support/test.js';

const portOf = ({ url }) => new URL(url).port;

test('requests appear live, and the first load is small and all from the debug route', async ({
  page,
  startApp,
  openPage,
}) => {
  const app = await startApp();
  const responses = [];
  page.on('response', (response) => responses.push(response));
  const panel = await openPage(app);
  await expect(panel.title('No requests yet')).toBeVisible();

  await app.visit('/queries/3');
  await app.visit('/webhook', { method: 'POST' });
  await expect(panel.requests).toHaveText([
    listed('GET', '/queries/3', 200),
    listed('POST', '/webhook', 200),
  ]);
  await expect(panel.rows).toContainText(['FROM authors_0']);

  const urls = responses.map((response) => response.url());
  expect(urls.filter((url) => !url.startsWith(`${app.url}/__clockwork/`))).toEqual([]);
  const scripts = responses.filter((response) => response.url().endsWith('.js'));
  const bytes = Buffer.concat(await Promise.all(scripts.map((script) => script.body())));
  expect(scripts.length).toBeGreaterThan(0);
  expect(gzipSync(bytes).length).toBeLessThan(90_000);
});

test('an address links to one profile, also one older than the list', async ({
  page,
  startApp,
  openPage,
}) => {
  const app = await startApp();
  const { id } = await app.visit('/oldest');
  for (let count = 0; count < 130; count++) await fetch(`${app.url}/later/${count}`);

  const panel = await openPage(app, id);
  await expect(panel.heading).toContainText('/oldest');
  await expect(panel.root.getByText('101 requests')).toBeVisible();
  await panel.button('Load earlier').click();
  await expect(panel.root.getByText('131 requests')).toBeVisible();
  await expect(panel.button('Load earlier')).toBeHidden();

  await panel.list.press('End');
  await expect(panel.heading).toContainText('/later/129');
  expect(new URL(page.url()).hash).toBe(`#${(await app.debug('latest')).id}`);
});

test('a request that is still running is pending, and fills in', async ({ startApp, openPage }) => {
  const app = await startApp();
  const panel = await openPage(app);
  const stream = await fetch(`${app.url}/stream`);

  await expect(panel.requests).toHaveText([listed('GET', '/stream', 'pending')]);
  await expect(panel.root.getByRole('note')).toHaveText(/Still running/);
  await panel.showTab('Log');
  await expect(panel.rows).toContainText(['The stream opened']);

  await app.visit('/end-streams');
  await stream.text();
  await expect(panel.request('/stream')).toContainText('200');
  await expect(panel.root.getByRole('note')).toBeHidden();
  await expect(panel.currentTab).toHaveText('Log 1');
});

test('a request whose process was killed has died', async ({ startApp, storeFolder, openPage }) => {
  const env = { TICKWORK_STORE: storeFolder };
  const [reader, victim] = await Promise.all([startApp(env), startApp(env)]);
  const panel = await openPage(reader);
  const stream = await fetch(`${victim.url}/stream`);
  await expect(panel.requests).toHaveText([listed('GET', '/stream', 'pending')]);

  await stream.body.getReader().read();
  await victim.stop('SIGKILL');
  await expect(panel.request('/stream')).toContainText('died');
  await expect(panel.root.getByRole('note')).toHaveText(/process ended/);
});

test('a running request is shown also when it changes faster than it can be fetched', async ({
  page,
  startApp,
  openPage,
}) => {
  const app = await startApp();
  const fetches = [];
  await page.route(/packed=1/, (route) => fetches.push(route));
  const panel = await openPage(app);
  const busy = await fetch(`${app.url}/busy`);
  await expect.poll(() => fetches.length).toBeGreaterThan(0);
  const row = panel.request('/busy');
  await expect(row).not.toHaveText(await row.textContent());

  expect(fetches).toHaveLength(1);
  await fetches[0].continue();
  await expect(panel.heading).toContainText('/busy');
  await busy.body.cancel();
});

test('a custom tab keeps a section closed while its request fills in', async ({
  page,
  startApp,
  openPage,
}) => {
  const app = await startApp();
  const stream = await fetch(`${app.url}/stream`);
  const panel = await openPage(app);
  await panel.showTab('Feed');
  const section = page.getByRole('button', { name: 'Sent', exact: true });
  await section.click();

  await app.visit('/end-streams');
  await stream.text();
  await expect(page.locator('.counters')).toHaveText('Messages1');
  await expect(section).toHaveAttribute('aria-expanded', 'false');
});

test('the page does not say that there are no requests before the server has told it', async ({
  page,
  startApp,
  openPage,
}) => {
  const app = await startApp();
  await app.visit('/early');
  const held = ['status', 'summaries'].map((name) => {
    return new Promise((hold) => page.route(`**/__clockwork/${name}*`, hold, { times: 1 }));
  });
  const panel = await openPage(app);
  for (const call of held) {
    const route = await call;
    await expect(panel.title('Loading…')).toBeVisible();
    await route.continue();
  }
  await expect(panel.names).toHaveText(['/early']);
});

test('the page says that the server is away, and catches up after its restart', async ({
  storeFolder,
  startApp,
  openPage,
}) => {
  const first = await startApp({ TICKWORK_STORE: storeFolder });
  await first.visit('/before');
  const panel = await openPage(first);
  await expect(panel.heading).toContainText('/before');

  await first.stop();
  await panel.button(/does not answer/).click();
  await expect(panel.title('does not answer')).toBeVisible();

  const second = await startApp({ TICKWORK_STORE: storeFolder, PORT: portOf(first) });
  await second.visit('/after');
  await expect(panel.names).toHaveText(['/before', '/after']);
  await expect(panel.heading).toContainText('/before');
  await expect(panel.root.getByText('does not answer')).toBeHidden();
});

test("a proxy's 503 means that the server is away, and the page catches up afterwards", async ({
  context,
  startApp,
  openPage,
}) => {
  const app = await startApp();
  await app.visit('/before');
  await context.route(/__clockwork/, (route) =>
    route.request().resourceType() === 'fetch'
      ? route.fulfill({ status: 503, body: 'Restarting' })
      : route.continue(),
  );
  const panel = await openPage(app);
  await expect(panel.title('does not answer')).toBeVisible();

  await context.unrouteAll();
  await expect(panel.names).toHaveText(['/before']);
});

test('many open pages leave the app its connections, and a hidden one catches up', async ({
  context,
  startApp,
}) => {
  const app = await startApp();
  await app.visit('/early');
  // To a headless browser every page is visible.
  await context.addInitScript(() => {
    Object.defineProperty(document, 'hidden', { get: () => !window.isShown });
  });
  const panels = [];
  for (let count = 0; count < 7; count++) {
    const page = await context.newPage();
    await page.goto(`${app.url}/__clockwork/app`);
    panels.push(new Panel(page));
    await expect(panels[count].names).toHaveText(['/early']);
  }

  await (await context.newPage()).goto(`${app.url}/late`);
  await expect(panels[6].names).toHaveText(['/early', '/late']);
  await panels[0].page.evaluate(() => {
    window.isShown = true;
    document.dispatchEvent(new Event('visibilitychange'));
  });
  await expect(panels[0].names).toHaveText(['/early', '/late']);
});

test('a hidden page that missed too many requests says so, and can load them', async ({
  context,
  page,
  startApp,
  openPage,
}) => {
  const app = await startApp();
  await app.visit('/early');
  await page.addInitScript(() => {
    Object.defineProperty(document, 'hidden', { get: () => !window.isShown });
  });
  const panel = await openPage(app);
  await expect(panel.names).toHaveText(['/early']);

  const letGo = page.waitForEvent('requestfailed', (request) => request.url().includes('/stream'));
  const other = await context.newPage();
  await other.goto(`${app.url}/__clockwork/app`);
  await letGo;
  await other.close();
  for (let count = 0; count < 2050; count++) await (await fetch(`${app.url}/n${count}`)).text();

  await page.evaluate(() => {
    window.isShown = true;
    document.dispatchEvent(new Event('visibilitychange'));
  });
  await expect(panel.toast).toContainText('Some requests came while the panel was away.');
  await expect(page.getByText('2,001 requests')).toBeVisible();
  await panel.button('Dismiss').click();
  await panel.button('Load earlier').click();
  await expect(page.getByText('2,051 requests')).toBeVisible();
});

test('a profile that the store has dropped is said to be gone', async ({ idleApp, openPage }) => {
  const panel = await openPage(idleApp, '1700000000-0000-1-1-1');
  await expect(panel.title('This profile is gone')).toBeVisible();
});

test('a password is asked for, once', async ({ page, startApp, openPage }) => {
  const app = await startApp({ TICKWORK_PASSWORD: 'correct horse' });
  await fetch(`${app.url}/private`);
  const panel = await openPage(app);

  await page.getByLabel('Password').fill('wrong horse');
  await panel.button('Log in').click();
  await expect(page.getByRole('alert')).toHaveText('The password is wrong.');
  await page.getByLabel('Password').fill('correct horse');
  await page.keyboard.press('Enter');
  await expect(panel.heading).toContainText('/private');

  await page.reload();
  await expect(panel.heading).toContainText('/private');
});

test('a refusal is shown with the option that lets the visitor in', async ({
  page,
  idleApp,
  openPage,
}) => {
  // As a proxy does that begins to forward the page's calls.
  await page.route('**/__clockwork/status', (route) =>
    route.continue({ headers: { ...route.request().headers(), 'x-forwarded-for': '192.0.2.7' } }),
  );
  const panel = await openPage(idleApp);
  await expect(panel.title('refuses access')).toBeVisible();
  await expect(page.getByText(/"192.0.2.7", which is not local.*allow option/)).toBeVisible();

  await page.unrouteAll();
  await panel.button('Try again').click();
  await expect(panel.title('No requests yet')).toBeVisible();
});

test('the page works under another path', async ({ page, startApp }) => {
  const app = await startApp({ OPTIONS: JSON.stringify({ path: '/tools/profiler' }) });
  await fetch(`${app.url}/found`);
  await page.goto(`${app.url}/tools/profiler`);
  await expect(page.getByRole('heading', { name: 'GET /found' })).toBeVisible();
});

test('collectors that miss something, and faults, show under the list and in the settings', async ({
  page,
  startApp,
  openPage,
}) => {
  const app = await startApp();
  await app.visit('/any');
  const collectors = [
    { name: 'pg', state: 'active', versions: ['8.1.0'] },
    { name: 'mysql2', state: 'unreachable', versions: [], reason: 'It is inside a bundle.' },
    { name: 'pino', state: 'unused', versions: [] },
  ];
  const json = { ...(await app.debug('status')), collectors, faults: ['The disk is full.'] };
  await page.route('**/__clockwork/status', (route) => route.fulfill({ json }));
  const panel = await openPage(app);

  await panel.button('Not recorded: mysql2').click();
  const settings = page.getByRole('region', { name: 'Settings' });
  await expect(settings.getByRole('note')).toContainText('The disk is full.');
  await expect(settings.locator('dl > div')).toHaveText([
    'mysql2 not recorded It is inside a bundle.',
    'pg 8.1.0active',
    'Not loaded by the apppino',
  ]);
});

test('the title of a tab with a count is level with the others', async ({
  openPage,
  startSite,
}) => {
  const app = await startSite();
  await app.visit('/books');
  const panel = await openPage(app);
  await panel.select('/books');
  await expect(panel.root.getByRole('tab', { name: 'Database 5' })).toBeVisible();

  const tops = await panel.root.getByRole('tab').evaluateAll((tabs) =>
    tabs.map((tab) => {
      const title = tab.ownerDocument.createRange();
      title.selectNode(tab.firstChild);
      return title.getBoundingClientRect().top;
    }),
  );
  expect([...new Set(tops)]).toHaveLength(1);
});
