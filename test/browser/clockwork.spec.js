import { loans, renewal } from '../support/php-profiles.js';
import { expect, test } from './support/test.js';

test('DevTools reads a Clockwork server: its path, headers, password and history', async ({
  devtools,
  startClockwork,
}) => {
  const php = await startClockwork([loans, renewal], { password: 'open sesame' });
  const { page } = await devtools.open(php.url);
  const panel = await devtools.showPanel();
  await page.goto(php.url + loans.uri);

  await expect(panel.request(loans.uri)).toHaveAttribute('aria-selected', 'true');
  await panel.root.getByLabel('Password').fill('open sesame');
  await panel.button('Log in').click();
  await expect(panel.heading).toHaveText('GET /loans?due=today → LoanController@index');
  await expect(panel.findings).toHaveText([
    /N\+1: 3 × select \* from `members`.*LoanController.php:24/,
  ]);
  await expect(panel.checkbox('Profile CPU')).toBeDisabled();

  await panel.checkbox('All requests').check();
  await fetch(php.url + renewal.uri);
  await expect(panel.names).toHaveText([loans.uri, renewal.uri]);

  await test.step("the extension's policy lets the formatter, a preview and an export through", async () => {
    await panel.showTab('Database');
    await panel.openRow('loans');
    await panel.button('Format').click();
    await expect
      .poll(() => panel.details.locator('pre').textContent())
      .toContain('from\n  `loans`');
    await panel.showTab('Mail');
    await expect(panel.root.frameLocator('iframe').getByRole('heading')).toHaveText('Due today');
    const { bytes } = await panel.saveWith(panel.button('Export the listed profiles'));
    expect(JSON.parse(bytes).profiles).toEqual([loans, renewal]);
  });
});

test("each of Clockwork's tabs is drawn", async ({ openProfiles }) => {
  const panel = await openProfiles([loans, renewal]);
  const lines = {
    Timeline: /3 ×select \* from `members`/,
    Log: /noticeThree loans are due.*LoanController.php:39/,
    Database: /select \* from `loans` where `due` = \? \["2026-09-21"\]1.5 ms/,
    Models: /App\\Loan #9updated/,
    Redis: /SADD overdue 5/,
    Cache: /50% hit rate, 1 hit, 1 miss, 1 write.*hithours\{opens: 9\}/,
    Queue: /PrintSlipsdesk\{copies: 2\}/,
    Mail: /Your loan is duemember@library.test/,
    Events: /LoanRenewedTellMember@handle/,
    Cookies: /branchharbour/,
    Session: /shelves\["north", "south"\]fines\{0: "none", 2: "late"\}/,
    Views: /loans.index\{ids: \[9, 10\]\}/,
    Routes: /GET, HEAD\/loansLoanController@index \(loans\)web/,
    'Front desk': /Waiting3FinesMemberFineM-50.40/,
  };
  await expect(panel.tabs).toHaveCount(Object.keys(lines).length + 1);
  for (const [tab, line] of Object.entries(lines)) {
    await panel.showTab(tab);
    await expect(panel.content).toContainText(line);
  }

  await panel.select('/renew');
  await expect(panel.tabs).toHaveText(['Request', 'Log 1']);
  await panel.showTab('Log');
  await expect(panel.details).toContainText(
    /DomainException: No renewal.*Caused by PDOException: Deadlock/,
  );
});

test('a mistyped field spoils its own tab, with a message, and no other', async ({
  openProfiles,
}) => {
  const databaseQueries = [loans.databaseQueries[0], { ...loans.databaseQueries[1], query: {} }];
  const panel = await openProfiles({ ...loans, databaseQueries, log: undefined, method: [] });

  await expect(panel.root.getByRole('note')).toHaveText(
    /method is a list, where text was expected/,
  );
  await panel.showTab('Database');
  await expect(panel.content).toHaveText(
    /databaseQueries\[1\].query is an object, where text was expected/,
  );
  await panel.showTab('Redis');
  await expect(panel.rows).toHaveText([/SADD overdue 5/]);
});
