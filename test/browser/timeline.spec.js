import { profile, query, START } from '../support/profiles.js';
import { expect, test } from './support/test.js';

const PROFILE = profile({
  timelineData: [{ description: 'showShelf', start: START, duration: 200, kind: 'handler' }],
  queries: [
    ...[1, 2, 3].map((id) =>
      query('select * from tags where id = $1', [id], { at: id, duration: 40, parent: 0 }),
    ),
    ...Array.from({ length: 60 }, (_, id) =>
      query(`select * from t${id}`, [], { at: 44, duration: 0.1, parent: 0 }),
    ),
    query('select * from shelves', [], { at: 100, duration: 50, parent: 0 }),
  ],
});

/** Where a row's bar lies, in whole percent of its track. */
async function extentOf(row) {
  const [track, bar] = [
    await row.locator('.track').boundingBox(),
    await row.locator('.bar').boundingBox(),
  ];
  return [bar.x, bar.x + bar.width].map((x) => Math.round(((x - track.x) / track.width) * 100));
}

test.use({ viewport: { width: 1280, height: 1600 } });

test('repeats fold and show their overlap, and a gap has a row', async ({ openProfiles }) => {
  const panel = await openProfiles(PROFILE);
  const fold = panel.row('tags');
  await expect(fold).toHaveText(/^3 ×select \* from tags.*3 at once42 ms/);
  const tops = await fold
    .locator('path')
    .evaluateAll((lanes) => lanes.map((lane) => lane.getBBox().y));
  expect(new Set(tops).size).toBe(3);
  await panel.openRow('tags');
  await expect(panel.rows.filter({ hasText: 'tags' })).toHaveCount(4);

  await expect(panel.row('Nothing recorded')).toContainText('56 ms');
  expect(await extentOf(panel.row('Nothing recorded'))).toEqual([22, 50]);
});

test('the timeline zooms at the pointer, pans, and goes back to the whole', async ({
  page,
  openProfiles,
}) => {
  const panel = await openProfiles(PROFILE);
  const row = panel.row('shelves');
  await expect(panel.content.locator('.axis')).toHaveText('0 ms50 ms100 ms150 ms');
  expect(await extentOf(row)).toEqual([50, 75]);

  const track = await row.locator('.track').boundingBox();
  const pointAt = (share) =>
    page.mouse.move(track.x + track.width * share, track.y + 10, { steps: 3 });
  await pointAt(0.5);
  await page.keyboard.down('Control');
  await page.mouse.wheel(0, 250 * Math.log(0.625));
  await page.keyboard.up('Control');
  await expect.poll(() => extentOf(row)).toEqual([50, 90]);

  await page.mouse.down();
  await pointAt(0.3);
  await page.mouse.up();
  await expect.poll(() => extentOf(row)).toEqual([30, 70]);
  await expect(panel.currentTab).toHaveText('Timeline');
  await page.keyboard.press('a');
  await expect.poll(() => extentOf(row)).toEqual([50, 90]);

  await panel.button('Show the whole request').click();
  await expect.poll(() => extentOf(row)).toEqual([50, 75]);
});

test('a bar leads to its row, inside a group or far down', async ({ page, openProfiles }) => {
  const panel = await openProfiles(PROFILE);
  await panel.openRow('tags');
  await panel.rows.filter({ hasText: 'tags' }).nth(2).locator('.bar').click();
  await expect(panel.currentTab).toHaveText('Database 64');
  await expect(panel.property('Values')).toHaveText('[2]');

  await page.setViewportSize({ width: 1280, height: 400 });
  await panel.showTab('Timeline');
  await panel.content.getByRole('treegrid').press('End');
  await panel.row('shelves').locator('.bar').click();
  await expect(panel.content.getByRole('row', { selected: true })).toContainText('shelves');
  await expect(panel.details.locator('pre')).toBeInViewport();
});
