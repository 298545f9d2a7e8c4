import { expect, test } from './support/test.js';

test('Audit adds its findings to the overview, and a latency projects the times', async ({
  page,
  startDemo,
  openPage,
}) => {
  const demo = await startDemo();
  for (const path of ['/reviews/1', '/reviewers', '/books']) await demo.visit(path);
  const panel = await openPage(demo, 'overview');
  await expect(panel.rows.filter({ hasText: 'N+1' })).toHaveCount(1);
  await expect(panel.overview).not.toContainText('Missing index');

  await page.route('**/audit', () => {}, { times: 1 });
  await panel.button('Audit').click();
  await expect(panel.overview).toContainText('Reading the profiles…');
  await panel.button('Cancel audit').click();
  await expect(panel.overview.getByRole('note')).toHaveCount(0);

  await panel.button('Audit').click();
  await expect(panel.overview).toContainText('Audit: 5 statements planned. 3 findings.');
  await expect(panel.rows.filter({ hasText: 'Missing index' })).toContainText(
    /reviews\.ts:\d+GET \/reviews\/:book/,
  );
  await expect(panel.overview).toContainText(
    'CREATE INDEX idx_reviews_book_id ON reviews (book_id);',
  );

  await panel.button('Settings and collectors').click();
  await page.getByLabel('Database latency (ms)').fill('5');
  await panel.button('Close settings').click();
  await panel.showTab('Routes');
  await expect(panel.overview).toContainText('Projected');
  await panel.showTab('Findings');
  await panel.openRow('N+1');
  await expect(page.getByTitle(/^Projected: 2\d round trips in sequence/)).toHaveText(
    /^≈ .* at 5 ms$/,
  );
  await expect(panel.findings.filter({ hasText: 'N+1' })).toContainText(
    'That saves 19 round trips.',
  );
});
