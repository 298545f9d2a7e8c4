import { execFileSync } from 'node:child_process';
import { startRedis } from '../support/services.js';
import { command, profile, query } from '../support/profiles.js';
import { expect, test } from './support/test.js';

test("the demo's N+1 is a badge and a finding that leads to its rows and its line", async ({
  demo,
  openPage,
}) => {
  const panel = await openPage(demo, (await demo.visit('/books')).id);
  await expect(panel.request('/books').getByRole('img', { name: /^\d+ findings?$/ })).toBeVisible();

  await panel.openFinding(/^N\+1: 20 × select name from authors/);
  await expect(panel.findings.filter({ hasText: 'N+1' })).toContainText('JOIN');
  await expect(panel.currentTab).toHaveText('Database 22');
  await expect(panel.content).toContainText("This finding's 20 of 22.");
  await expect(panel.rows.filter({ hasNotText: 'FROM authors' })).toHaveCount(0);
  const source = panel.details.getByRole('group', { name: 'Source lines' });
  await expect(source.locator('[aria-current=true]')).toContainText(
    "await db.query('SELECT name FROM authors",
  );

  await panel.button('Show all').click();
  await expect(panel.row('FROM customers')).toBeVisible();
});

test('Explain shows the full scan behind the slow search', async ({ demo, openPage }) => {
  const panel = await openPage(demo, (await demo.visit('/search?q=whale')).id);
  await panel.showTab('Database');
  await panel.openRow('JOIN authors');
  await panel.button('Explain').click();
  await expect(panel.details.getByRole('list', { name: 'Plan' })).toContainText(
    /Seq Scan on reviews full scan/,
  );
});

test('a failed checkout shows its transaction, its query and its error with the cause', async ({
  demo,
  openPage,
}) => {
  const panel = await openPage(demo, (await demo.visit('/checkout', { method: 'POST' })).id);
  await expect(panel.findings).toContainText([
    'Thrown: Error: The order could not be placed',
    'Failed query',
  ]);
  await panel.showTab('Database');
  await expect(panel.content.locator('.row.transaction')).toHaveText([
    /^BEGINrolled back/,
    /^INSERT INTO orders/,
    /^UPDATE stock.*failed/,
    /^ROLLBACK/,
  ]);

  await panel.openRow('BEGIN');
  await panel.button('Explain').click();
  await expect(panel.details.getByRole('note')).toHaveText(/^No plan\. \w/);

  await panel.showTab('Log');
  await expect(panel.details).toContainText(
    /Error: The order could not be placed.*Caused by .*check constraint/,
  );
  await expect(panel.details.locator('.source [aria-current=true]').first()).toContainText(
    'throw new Error',
  );
});

test('queries are grouped, sorted, filtered, formatted and copied', async ({
  page,
  openProfiles,
}) => {
  const loaded = [];
  page.on('request', (request) => loaded.push(request.url()));
  const panel = await openProfiles(
    profile({
      queries: [
        query('select a, b from notes where a = $1 and b = $2', ["it's $2", 7], {
          line: 3,
          duration: 9,
        }),
        ...[1, 2, 3].map((id) => query('select * from tags where id = $1', [id], { duration: 4 })),
        query('select * from users where token = $1', ['[masked]'], { line: 5, tags: ['shared'] }),
      ],
    }),
  );
  await panel.showTab('Database');
  await expect(panel.rows).toHaveText([/notes/, /^3 ×.*tags.*12 ms/, /users.*shared/]);
  await panel.content.getByRole('button', { name: 'Time' }).click();
  await expect(panel.rows).toHaveText([/tags/, /notes/, /users/]);
  await panel.checkbox('Group repeats').uncheck();
  await expect(panel.rows).toHaveText([/notes/, /tags/, /tags/, /tags/, /users/]);
  await panel.content.getByRole('searchbox').fill('SELECT -tags');
  await expect(panel.rows).toHaveText([/notes/, /users/]);

  await panel.openRow('notes');
  expect(await panel.copyWith(panel.button('Copy as SQL'))).toBe(
    "select a, b from notes where a = 'it''s $2' and b = '7'",
  );
  expect(loaded.join()).not.toContain('/format-');
  await panel.button('Format').click();
  await expect
    .poll(() => panel.details.locator('pre').textContent())
    .toMatch(/^select\n {2}a,\n {2}b\nfrom/);
  expect(loaded.join()).toContain('/format-');

  await panel.openRow('notes');
  await panel.openRow('users');
  await panel.button('Copy as SQL').click();
  await expect(panel.toast).toContainText('masked');
});

test('a query with 10,000 values is drawn in few elements, and copied whole', async ({
  openProfiles,
}) => {
  const ids = Array.from({ length: 10_000 }, (_, id) => id);
  const panel = await openProfiles(
    profile({ queries: [query(`select 1 where id in (${ids.map((id) => `$${id + 1}`)})`, ids)] }),
  );
  await panel.showTab('Database');
  await panel.openRow('select');
  expect(await panel.copyWith(panel.button('Copy as SQL'))).toBe(
    `select 1 where id in (${ids.map((id) => `'${id}'`)})`,
  );
  expect(await panel.content.locator('*').count()).toBeLessThan(3000);
  await panel.button('Format').click();
  await expect(panel.details.getByRole('note')).toHaveText('Not formatted. It is too long.');
});

test('Redis commands show batches and both kinds of error, and copy for redis-cli', async ({
  openProfiles,
}) => {
  const note = 'two "quoted"\nlines';
  const panel = await openProfiles(
    profile({
      commands: [
        command('SET', {
          parameters: ['my note', note],
          batch: { id: 1, kind: 'multi' },
          reply: 'OK',
        }),
        command('LPUSH a b', { error: { kind: 'reply', message: 'WRONGTYPE Operation' } }),
        command('GET a', { error: { kind: 'connection', message: 'Connection is closed.' } }),
      ],
    }),
  );
  await panel.showTab('Redis');
  await expect(panel.rows).toHaveText([
    /multi 1"OK"/,
    /error replyWRONGTYPE/,
    /no connectionConnection is closed/,
  ]);
  await panel.openRow('SET');
  const input = await panel.copyWith(panel.button('Copy for redis-cli'));

  const redis = await startRedis();
  try {
    execFileSync('redis-cli', ['-p', redis.port], { input });
    expect(String(execFileSync('redis-cli', ['-p', redis.port, '--raw', 'GET', 'my note']))).toBe(
      `${note}\n`,
    );
  } finally {
    await redis.stop();
  }
});

test('in a short panel the gravest finding shows, and the others on request', async ({
  page,
  openProfiles,
}) => {
  await page.setViewportSize({ width: 1280, height: 300 });
  const queries = [
    query('select 1 from a', [], { duration: 150 }),
    query('select x', [], { error: { message: 'No x' } }),
  ];
  const panel = await openProfiles(profile({ queries }));
  await expect(panel.findings).toHaveText([/Failed query: No x/]);
  await panel.button('1 more').click();
  await panel.button(/^Slow query/).click();
  await expect(panel.rows).toHaveText([/select 1 from a/]);
});
