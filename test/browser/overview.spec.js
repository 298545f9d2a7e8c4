import { marked } from '../support/app.js';
import { profile, query } from '../support/profiles.js';
import { expect, test } from './support/test.js';

const LINE = `app.js:${marked('replay/app.js', 'loop').line}`;
const loopIn = (panel) => panel.rows.filter({ hasText: 'N+1' });
const received = async (app) => (await fetch(`${app.url}/received`)).json();

test('the overview has each cause once, updates live, and opens its worst profile', async ({
  startShop,
  openPage,
}) => {
  const app = await startShop();
  for (const path of ['/authors', '/shelves/1', '/shelves/2']) await app.visit(path);
  const panel = await openPage(app, 'overview');
  await expect(loopIn(panel)).toHaveText([new RegExp(`${LINE}GET /shelves/:id\\+13`)]);
  await app.visit('/authors');
  await expect(panel.overview).toContainText('4 profiles');

  await panel.filter.fill('shelves');
  await panel.showTab('Routes');
  await expect(panel.rows).toHaveText([/^GET \/shelves\/:id2/]);
  await panel.showTab('Queries');
  await expect(panel.rows).toHaveText([/^select name from authors where id = \?.*10/]);

  await panel.showTab('Findings');
  await panel.openRow('N+1');
  await expect(panel.heading).toContainText('/shelves/');
  await expect(panel.currentTab).toHaveText(/^Database/);
  await expect(panel.findings.filter({ hasText: 'N+1' })).toContainText('Load these rows');
});

test('a header is as wide as its column, whether it sorts or not', async ({
  startShop,
  openPage,
}) => {
  const app = await startShop();
  await app.visit('/authors');
  const panel = await openPage(app, 'overview');
  await expect(loopIn(panel)).toBeVisible();
  const widths = (cells) => cells.evaluateAll((all) => all.map((cell) => cell.offsetWidth));
  expect(await widths(panel.overview.locator('.table-header .cell'))).toEqual(
    await widths(loopIn(panel).locator('.cell')),
  );
});

test('the newest profiles are shown first, and then all of them', async ({
  page,
  startApp,
  openPage,
}) => {
  const app = await startApp();
  for (let sent = 0; sent < 230; sent++) await (await fetch(`${app.url}/queries/1`)).text();
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route(/overview.*limit=1000/, (route) => released.then(() => route.continue()));

  const panel = await openPage(app, 'overview');
  await expect(panel.overview).toContainText('The newest 200 profiles');
  release();
  await expect(panel.overview).toContainText('230 profiles');
});

test('a dismissed cause leaves the badges and every profile, until it is brought back', async ({
  page,
  openProfiles,
}) => {
  const queries = [1, 2, 3].map((id) => query('select * from authors where id = $1', [id]));
  const file = [profile({ queries }), profile({ id: '2', uri: '/shelves', queries })];
  const panel = await openProfiles(file);
  const badges = panel.list.getByRole('img', { name: '1 finding' });
  await expect(badges).toHaveCount(2);
  await panel.button('Dismiss in every request').click();
  await expect(badges).toHaveCount(0);

  await page.reload();
  await panel.openFile(file);
  await panel.select('/shelves');
  await expect(panel.findings).toHaveText(['1 finding dismissed. Bring back']);
  await expect(panel.button('Replay and compare')).toBeHidden();
  await panel.button('Overview').click();
  await expect(panel.title('No findings')).toBeVisible();
  await panel.button('Show 1 dismissed finding').click();
  await panel.button('Bring back').click();
  await expect(badges).toHaveCount(2);
  await expect(loopIn(panel)).toHaveCount(1);
});

test('the web page replays a request and compares, but sends nothing that was masked', async ({
  page,
  startShop,
  openPage,
}) => {
  const app = await startShop();
  await app.visit('/secret', { headers: { authorization: 'Bearer abcdefgh' } });
  const { id } = await app.visit('/hop');
  await app.visit('/hop');
  await received(app);
  const panel = await openPage(app, id);
  await panel.button('Replay and compare').click();
  await expect(page.getByLabel('Compared with')).toHaveValue(new RegExp(`${id}$`));
  await expect(panel.requests.last()).toContainText('replay');

  await panel.select('/secret');
  await panel.button('Replay and compare').click();
  await expect(panel.toast).toContainText('The authorization header is masked.');
  expect((await received(app)).map(({ url }) => url)).toEqual(['/hop']);
});

test("DevTools replays the browser's own copy with its cookies, a write after a confirmation", async ({
  devtools,
  startShop,
}) => {
  const app = await startShop();
  const { page } = await devtools.open(app.url);
  const panel = await devtools.showPanel();
  const body = '{"password": "abcdefgh"}';
  await page.evaluate(async (text) => {
    document.cookie = 'sid=abcdefghijkl';
    const headers = { authorization: 'Bearer abcdefgh', 'content-type': 'application/json' };
    await (await fetch('/login?token=abcdefgh', { method: 'POST', headers, body: text })).text();
  }, body);
  await expect(panel.heading).toContainText('POST /login');
  await received(app);

  await panel.button('Replay and compare').click();
  await panel.button('Cancel').click();
  await panel.button('Replay and compare').click();
  await panel.button('Send it again').click();
  await expect(panel.root.getByRole('region', { name: 'Comparison' })).toContainText('Queries');
  expect(await received(app)).toMatchObject([
    {
      url: '/login?token=abcdefgh',
      body,
      headers: { authorization: 'Bearer abcdefgh', cookie: 'sid=abcdefghijkl', origin: app.url },
    },
  ]);
});
