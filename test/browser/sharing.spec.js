import { mkdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { expect, test } from './support/test.js';

const SAMPLE = new URL('../samples/export-format-1.json', import.meta.url);

test('exported profiles open again with the server gone, also after Notepad saved them', async ({
  startApp,
  openPage,
}) => {
  const app = await startApp();
  for (const path of ['/queries/30', '/values', '/left-out']) await app.visit(path);
  const panel = await openPage(app);
  await panel.select('/queries/30');
  await panel.showTab('Database');
  const rows = await panel.rows.allTextContents();
  expect(rows).toHaveLength(10);

  const one = await panel.saveWith(panel.button('Export this profile'));
  expect(JSON.parse(one.bytes).profiles.map(({ uri }) => uri)).toEqual(['/queries/30']);
  await panel.filter.fill('-left-out');
  const { name, bytes } = await panel.saveWith(panel.button('Export the listed profiles'));
  await app.stop();
  await panel.button('Clear').click();

  await panel.openFile(Buffer.from(`\uFEFF${bytes}`.replaceAll('\n', '\r\n'), 'utf16le'), name);
  await expect(panel.names).toHaveText(['/queries/30', '/values']);
  await expect(panel.rows).toHaveText(rows);
  await panel.openFinding(/^N\+1: 10 queries for each of 3 rows/);
  await expect(panel.rows).toContainText(['authors_0', 'authors_4', 'authors_9']);
});

test('a file of the first format opens when it is dropped on the panel', async ({
  page,
  idleApp,
  openPage,
}) => {
  const panel = await openPage(idleApp);
  const dataTransfer = await page.evaluateHandle(
    (text) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], 'sample.json'));
      return transfer;
    },
    readFileSync(SAMPLE, 'utf8'),
  );
  await page.getByRole('main').dispatchEvent('drop', { dataTransfer });

  await expect(panel.heading).toHaveText('GET /books → listBooks');
  await panel.button(/^N\+1: 20/).click();
  await expect(panel.details).toContainText('SELECT name FROM authors WHERE id = $1');
});

test('a wrong or oversized file gets a message that names the cause', async ({
  page,
  idleApp,
  openPage,
}) => {
  const panel = await openPage(idleApp);
  await panel.openFile({ log: { entries: [] } }, 'site.har');
  await expect(panel.toast).toHaveText(
    'Cannot open site.har. This is a HAR file. Open it in the Network panel.',
  );

  mkdirSync(test.info().outputDir, { recursive: true });
  const huge = test.info().outputPath('huge.json');
  writeFileSync(huge, '');
  truncateSync(huge, 150 * 2 ** 20);
  await page.locator('input[type=file]').setInputFiles(huge);
  await expect(panel.toast).toHaveText(
    'Cannot open huge.json. The file has 150 MB, and the limit is 100 MB.',
  );
  await panel.button('Dismiss').click();
  await expect(panel.toast).toBeEmpty();
});
