// What was captured is shown as it was, and never acts.
import { once } from 'node:events';
import { createServer } from 'node:http';
import fc from 'fast-check';
import { loans } from '../support/php-profiles.js';
import { profile, query, START } from '../support/profiles.js';
import { expect, test } from './support/test.js';

test('odd values expand and copy, and what was cut or masked says so', async ({
  startApp,
  openPage,
}) => {
  const app = await startApp();
  const panel = await openPage(app, (await app.visit('/values')).id);
  await panel.showTab('Log');
  const row = panel.row('Odd values');
  await row.getByRole('button', { name: /^\{big/ }).click();

  await expect(row.locator('.value-children .value-line')).toHaveText([
    'big: 100000000000000000000n',
    'map: Map(1) {"key": Set(2) [1, 2]}',
    'bytes: Bytes(2) 01 ff',
    'cycle: {name: "loop", self: [circular]}',
    /^long: "x+… "Show allcut: 20,000 characters in all$/,
    /^many: \[0, 1, 2, .*…\]cut: 300 more$/,
    'password: [masked]',
  ]);
  expect(JSON.parse(await panel.copyWith(panel.button('Copy map')))).toEqual({ '"key"': [1, 2] });
});

test('entries over the limit are counted, and said not to be listed', async ({
  startApp,
  openPage,
}) => {
  const app = await startApp({ OPTIONS: JSON.stringify({ limits: { entries: 8 } }) });
  const panel = await openPage(app, (await app.visit('/queries/20')).id);
  await panel.showTab('Database');
  await expect(panel.currentTab).toHaveText('Database 20');
  await expect(panel.content.getByRole('note')).toContainText(
    '12 more entries went over the limit',
  );
  await expect(panel.rows).toHaveCount(8);
});

test('faults, a client that left and a GraphQL operation are shown', async ({ openProfiles }) => {
  const panel = await openProfiles(
    profile({ faults: ['pg: no such field'], aborted: true, operation: 'query Books' }),
  );
  await expect(panel.root.getByRole('note')).toHaveText([
    /The client left/,
    /A fault inside Tickwork.*pg: no such field/,
  ]);
  await expect(panel.requests).toHaveText([/\/books query Books.*aborted/]);
});

test('an error that a framework logged has the line where it was thrown', async ({
  openProfiles,
}) => {
  const nowhere = { file: null, line: null, trace: [] };
  const exception = { type: 'Error', message: 'Lost', file: '/app/page.js', line: 4, trace: [] };
  const entry = { level: 'error', message: 'Lost', time: START, exception, ...nowhere };
  const panel = await openProfiles(
    profile({ log: [entry, { ...entry, file: '/app/log.js', line: 9 }] }),
  );
  await panel.showTab('Log');
  await expect(panel.rows.locator('.origin')).toHaveText(['page.js:4', 'log.js:9']);
});

test('library frames fold away', async ({ openProfiles }) => {
  const frame = (call, isVendor) => ({ call, file: `/app/${call}.js`, line: 1, isVendor });
  const trace = [frame('send', true), frame('run', true), frame('findBook', false)];
  const panel = await openProfiles(profile({ queries: [query('select 1', [], { trace })] }));
  await panel.showTab('Database');
  await panel.openRow('select');
  const frames = panel.details.getByRole('listitem');
  await expect(frames).toHaveText(['2 library frames', 'findBookfindBook.js:1']);
  await panel.button('2 library frames').click();
  await expect(frames).toHaveText([/library/, /^send/, /^run/, /^findBook/]);
});

const mapTexts = (value, change) =>
  JSON.parse(JSON.stringify(value), (key, item) =>
    typeof item === 'string' ? change(item, key) : item,
  );

test('markup in any field is drawn as text', async ({ page, openProfiles }) => {
  const markup = '<img class=planted src=x>';
  const kept = new Set(['__type__', 'showAs', 'duration', 'id']);
  const panel = await openProfiles(
    mapTexts(loans, (text, key) => (kept.has(key) ? text : text + markup)),
  );
  await expect(panel.tabs).toHaveCount(15);
  for (const tab of await panel.tabs.all()) {
    await tab.click();
    const [row] = await panel.content.locator('.row[aria-expanded=false]').all();
    await row?.click({ position: { x: 10, y: 10 } });
    await expect(panel.content).toContainText(markup);
    await expect(page.locator('.planted')).toHaveCount(0);
  }
});

test("a mail's preview runs no script, and loads and opens nothing", async ({
  page,
  openProfiles,
}) => {
  let connections = 0;
  const server = createServer((req, res) => res.end()).on('connection', () => connections++);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  const content = `<meta http-equiv=refresh content="0;${url}"><link rel=preconnect href=${url}>
    <style>@import url(${url}/a.css); h1 { color: rgb(1, 2, 3); background: url(${url}/b.png) }</style>
    <h1>Welcome</h1><img src=${url}/c.png onerror="document.body.append('ran')"><iframe src=${url}></iframe>
    <script>document.body.append('ran')</script><a href=${url} target=_self>Confirm</a>`;

  try {
    const panel = await openProfiles({
      ...loans,
      notifications: [{ ...loans.notifications[0], content }],
    });
    await panel.showTab('Mail');
    const preview = page.frameLocator('iframe');
    await expect(preview.getByRole('heading')).toHaveCSS('color', 'rgb(1, 2, 3)');
    await preview.getByRole('link').click();
    await expect(preview.locator('body')).toHaveText('Welcome Confirm');
    // This one is behind any that the preview made.
    await fetch(url);
    expect(connections).toBe(1);
    expect(page.context().pages()).toHaveLength(1);
  } finally {
    server.close();
    server.closeAllConnections();
  }
});

test('profiles with random values in random places leave every tab working', async ({
  page,
  openProfiles,
}) => {
  const pathsIn = (value, path = []) =>
    Object.entries(typeof value === 'object' ? (value ?? {}) : {}).flatMap(([key, item]) => [
      [...path, key],
      ...pathsIn(item, [...path, key]),
    ]);
  const paths = pathsIn(loans).filter(([field]) => field !== 'id' && field !== 'time');
  const odd = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom(-1, 1e308, '__proto__', 'constructor', '\ud800', {
      __type__: 'bytes',
      value: 7,
    }),
  );
  const changes = fc.sample(
    fc.array(fc.tuple(fc.constantFrom(...paths), odd), { minLength: 8, maxLength: 12 }),
    { seed: 1, numRuns: 40 },
  );
  const spoilt = changes.map((list, index) => {
    const copy = structuredClone(loans);
    for (const [path, value] of list) {
      const holder = path.slice(0, -1).reduce((at, key) => at?.[key], copy);
      if (holder && typeof holder === 'object') holder[path.at(-1)] = structuredClone(value);
    }
    return {
      ...copy,
      id: `${index}`,
      time: loans.time + index / 1e6,
      uri: `/spoilt/${index}`,
      controller: null,
    };
  });

  const panel = await openProfiles(spoilt);
  for (const { uri } of spoilt) {
    await expect(panel.heading).toContainText(uri);
    const broken = await page.evaluate(async () => {
      const drawn = () => new Promise((resolve) => setTimeout(resolve));
      const found = [];
      for (const tab of document.querySelectorAll('[role=tab]')) {
        tab.click();
        await drawn();
        for (const row of tab.textContent === 'Timeline'
          ? []
          : document.querySelectorAll('.row[aria-expanded=false]')) {
          row.click();
          await drawn();
        }
        found.push(...(document.body.textContent.match(/This part cannot be shown.{0,100}/) ?? []));
      }
      return found;
    });
    expect(broken, uri).toEqual([]);
    await panel.list.press('ArrowDown');
  }
});
