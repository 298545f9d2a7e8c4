import { profile, query, START } from '../support/profiles.js';
import { Panel } from './support/panel.js';
import { expect, test } from './support/test.js';

const loop = (table, line) =>
  [1, 2, 3].map((id) => query(`select * from ${table} where id = $1`, [id], { line }));
const version = (code) => {
  const facts = { scope: 'list', code, loop: 'rows' };
  return { '/app/shop.js': { functions: code, places: { 10: facts, 11: facts } } };
};
const before = profile({
  queries: [...loop('authors', 10), ...loop('tags', 11)],
  sources: version('old'),
  responseBody: [1],
});
const after = (responseBody) =>
  profile({ id: '2', time: START + 1, responseDuration: 9, sources: version('new'), responseBody });

for (const [answer, sentence, greens, state] of [
  [[1], 'Better: 0 queries in place of 6, 1 finding gone, with the same answer.', 5, 'fixed'],
  [[], 'Not comparable: the answer differs ($ had 1 item and has 0).', 0, 'Not seen lately'],
]) {
  test(`with the answer ${JSON.stringify(answer)}, Compare and the overview say ${state}`, async ({
    page,
    openProfiles,
  }) => {
    const panel = await openProfiles([after(answer), before]);
    await panel.button('Compare with another request').click();
    await expect(page.locator('.verdict strong')).toHaveText(sentence);
    await expect(page.locator('.tag.good')).toHaveCount(greens);

    await panel.button('Overview').click();
    await expect(panel.rows.first()).toContainText('N+1: 2 queries for each of 3 rows, 6 in all');
    await expect(panel.content).toContainText(state);
    await panel.button('Show 2 statements').click();
    await expect(panel.rows).toContainText(['in all', 'from authors', 'from tags']);
  });
}

test('a replay is compared with its original, however many requests lie between', async ({
  page,
  startShop,
  openPage,
}) => {
  const app = await startShop();
  const { id } = await app.visit('/authors');
  for (let count = 0; count < 110; count++)
    await fetch(`${app.url}/authors`).then((one) => one.text());
  const replay = await app.visit('/authors', { headers: { 'x-tickwork-replay-of': id } });
  const panel = await openPage(app, replay.id);
  await panel.button('Compare with another request').click();
  await expect(page.getByLabel('Compared with')).toHaveValue(new RegExp(`${id}$`));
});

test('DevTools says whose login a replay will use, and afterwards that the user differed', async ({
  devtools,
  startShop,
}) => {
  const app = await startShop();
  const { page } = await devtools.open(app.url);
  const panel = await devtools.showPanel();
  await page.evaluate(async () => {
    document.cookie = 'user=ann';
    await (await fetch('/notes', { method: 'POST' })).text();
    document.cookie = 'user=bob';
    await (await fetch('/home')).text();
  });
  await expect(panel.names).toHaveText(['/notes', '/home']);
  await panel.select('/notes');
  await panel.button('Replay and compare').click();
  await expect(panel.root.getByRole('note')).toContainText(
    "It was made as ann, and is sent with this browser's present login, last seen as bob.",
  );
  await panel.button('Send it again').click();
  await expect(panel.root.locator('.verdict')).toContainText(
    'the user differs (it ran as ann, and then as bob)',
  );
});

test("a dismissal holds in the toolbar and in another panel, and undoes none of that one's", async ({
  devtools,
  startSite,
}) => {
  const app = await startSite();
  const { page } = await devtools.open(`${app.url}/quiet`);
  const panel = await devtools.showPanel();
  const other = new Panel(await page.context().newPage());
  await other.page.goto(`${app.url}/__clockwork/app`);
  await other.openFile([before]);
  await other.heading.waitFor();

  await page.goto(`${app.url}/page?toolbar`);
  const toolbar = page.getByRole('complementary', { name: 'Tickwork' });
  const books = toolbar
    .getByRole('link', { name: '/books', includeHidden: true })
    .locator('.count')
    .last();
  await expect(books).toHaveAttribute('title', /N\+1/);
  await other.button('Dismiss in every request').click();
  await panel.select('/books');
  await panel.findings.filter({ hasText: 'N+1' }).getByRole('button', { name: 'Dismiss' }).click();

  await expect(books).not.toHaveAttribute('title', /N\+1/);
  await expect(other.findings).toHaveText(['1 finding dismissed. Bring back']);
  const stored = await page.evaluate(() => JSON.parse(localStorage.getItem('tickwork dismissed')));
  expect(Object.values(stored).filter((at) => at > 0)).toHaveLength(2);
});
