// Work outside the request's own code, on the demo: other services, jobs, mail, the cache, the CPU.
import { expect, test } from './support/test.js';

test("a call to another service leads to that service's profile, from the HTTP tab and the timeline", async ({
  devtools,
  demo,
}) => {
  const { page } = await devtools.open(`${demo.url}/account`);
  const panel = await devtools.showPanel();
  await page.goto(`${demo.url}/books/1`);

  for (const tab of ['Timeline', 'HTTP']) {
    await panel.select('/books/1');
    await panel.showTab(tab);
    await panel.row('/stock/1').getByRole('button', { name: 'Open profile' }).click();
    await expect(panel.heading).toContainText('GET /stock/1');
  }

  await panel.select('/books/1');
  await expect(panel.rows).toHaveText([/^GEThttp:.*\/stock\/1Open profile200.*books.ts:\d+$/]);
  await panel.openRow('/stock/1');
  await expect(panel.property('content-type', 'Response headers')).toContainText(
    'application/json',
  );

  await page.goto(`${demo.url}/account`);
  await expect(panel.names).toHaveText(['/account', '/api/cart']);
});

test("on the web page, another service's profile opens on that service's page", async ({
  page,
  demo,
  openPage,
}) => {
  const panel = await openPage(demo, (await demo.visit('/books/2')).id);
  const [other] = await Promise.all([
    page.context().waitForEvent('page'),
    panel.row('/stock/2').getByRole('link', { name: 'Open profile' }).click(),
  ]);
  await expect(other.getByRole('heading', { name: 'GET /stock/2' })).toBeVisible();
});

test('a job leads to its own profile, with its mail, and back', async ({
  page,
  storeFolder,
  startDemo,
  openPage,
}) => {
  // The worker is another process, which a memory store would not reach.
  const demo = await startDemo({ TICKWORK_STORE: storeFolder });
  const panel = await openPage(demo, (await demo.visit('/newsletter', { method: 'POST' })).id);
  await panel.showTab('Queue');
  await expect(panel.rows).toHaveText([
    /^welcomeOpen profilemail\{customerId: 1\}newsletter.ts:\d+$/,
  ]);
  await panel.button('Open profile').click();
  await expect(panel.heading).toContainText('JOB welcome');

  await panel.showTab('Mail');
  await expect(panel.property('to')).toContainText('@');
  await expect(page.frameLocator('iframe').locator('body')).toContainText(/welcome/i);

  await panel.button('Open parent').click();
  await expect(panel.heading).toHaveText(/^POST \/newsletter → subscribenewsletter\.ts:\d+$/);
});

test('a job that no worker has run says so', async ({ page, idleApp, openPage }) => {
  const queueJobs = [{ id: '2-2', name: 'later', queue: 'mail' }];
  await page.route('**/__clockwork/1-1?*', (route) =>
    route.fulfill({ json: { id: '1-1', time: 1, queueJobs } }),
  );
  const panel = await openPage(idleApp, '1-1');
  await panel.showTab('Queue');
  await panel.button('Open profile').click();
  await expect(panel.title('This job has no profile yet')).toBeVisible();

  await page.route('**/__clockwork/2-2?*', (route) =>
    route.fulfill({ json: { id: '2-2', time: 2, type: 'queue-job', jobName: 'later' } }),
  );
  await expect(panel.heading).toHaveText('JOB later');
});

test('the Cache tab has hits and the hit rate, and a custom tab its counters and table', async ({
  demo,
  openPage,
}) => {
  await demo.visit('/bestsellers');
  const panel = await openPage(demo, (await demo.visit('/bestsellers')).id);
  await panel.showTab('Cache');
  await expect(panel.row('bookshop:shelf')).toHaveText(/^hitbookshop:shelf'\[\{"id"/);
  await expect(panel.content).toContainText(/\d+% hit rate/);

  await demo.visit('/cart');
  await panel.select('/cart');
  await panel.showTab('Cart');
  await expect(panel.property('Lines')).toHaveText('2');
  await expect(panel.content.getByRole('columnheader')).toHaveText(['title', 'price', 'quantity']);
  await expect(panel.content.getByRole('row')).toHaveCount(3);
});

test("the CPU switch gives the next request a flame graph of the user's code", async ({
  demo,
  openPage,
}) => {
  const panel = await openPage(demo);
  await panel.checkbox('Profile CPU').check();
  await expect.poll(async () => (await demo.debug('status')).cpu).toBe(true);
  await demo.visit('/similar?profiled');
  await panel.select('/similar?profiled');
  await panel.showTab('CPU');

  const graph = panel.content.getByRole('group', { name: 'Flame graph' });
  const call = graph.getByRole('button', { name: 'closestPair' }).first();
  await expect(call).toHaveClass('user');
  await call.click();
  await expect
    .poll(async () => (await call.boundingBox()).width)
    .toBe((await graph.boundingBox()).width);
  await expect(panel.content.getByRole('link')).toHaveText(/^reviews.ts:\d+$/);

  await panel.button('Functions').click();
  await expect(panel.row('closestPair')).toHaveText(
    /^closestPair[\d.]+ m?s[\d.]+ m?sreviews.ts:\d+$/,
  );
  const { name, bytes } = await panel.saveWith(panel.button('Save .cpuprofile'));
  expect(name).toMatch(/\.cpuprofile$/);
  expect(JSON.parse(bytes).nodes.map((node) => node.callFrame.functionName)).toContain(
    'closestPair',
  );

  // As when the server switches it off by itself.
  const init = {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: '{"enabled":false}',
  };
  await demo.debug('cpu', init);
  await expect(panel.checkbox('Profile CPU')).not.toBeChecked();
});

test('a status from before a click does not move the CPU switch back', async ({
  page,
  startApp,
  openPage,
}) => {
  const app = await startApp();
  const panel = await openPage(app);
  await expect(panel.title('No requests yet')).toBeVisible();

  // A new request makes the panel ask for the status. No later call of it gets an answer.
  const calls = [];
  await page.route('**/__clockwork/status', (route) => void calls.push(route));
  await app.visit('/early');
  await expect.poll(() => calls.length).toBe(1);
  const response = await calls[0].fetch();

  const switched = page.waitForResponse('**/__clockwork/cpu');
  await panel.checkbox('Profile CPU').check();
  await (await switched).finished();
  await calls[0].fulfill({ response });

  // The panel goes on asking only while it takes the profiler to be on.
  const asked = calls.length;
  await expect.poll(() => calls.length).toBeGreaterThan(asked + 1);
  await expect(panel.checkbox('Profile CPU')).toBeChecked();
});
