// The panel on a server with `keep` or `onDemand`.
import { expect, test } from './support/test.js';

test('DevTools marks a request that was not kept, and says why', async ({
  devtools,
  startSite,
}) => {
  const app = await startSite({ TICKWORK_KEEP: 'status:5xx' });
  const { page } = await devtools.open(`${app.url}/quiet`);
  const panel = await devtools.showPanel();
  await expect(panel.root.getByText('keeps only the profiles that match status:5xx')).toBeVisible();

  await page.goto(`${app.url}/page`);
  await expect(panel.request('/books')).toContainText('not kept');
  await panel.request('/books').click();
  await expect(panel.title('This profile was not kept')).toBeVisible();
  await panel.select('/broken');
  await expect(panel.request('/broken')).not.toContainText('not kept');
});

test('the switch in DevTools makes the browser ask for profiles', async ({
  devtools,
  startSite,
}) => {
  const app = await startSite({ TICKWORK_ON_DEMAND: '1' });
  const { page } = await devtools.open(`${app.url}/quiet`);
  const panel = await devtools.showPanel();
  await panel.button('Record my requests').click();
  await expect(panel.checkbox('Record my requests')).toBeChecked();
  await expect.poll(() => page.evaluate('document.cookie')).toBe('clockwork-profile=1');
  await page.goto(`${app.url}/books`);
  await expect(panel.heading).toContainText('GET /books');

  await panel.checkbox('Record my requests').uncheck();
  await expect.poll(() => page.evaluate('document.cookie')).toBe('');
  await page.goto(`${app.url}/quiet`);
  await expect(panel.title('This server records on demand')).toBeVisible();
  expect(await app.debug('summaries')).toHaveLength(1);
});

test('the switch works right after a navigation, when the page has no context yet', async ({
  devtools,
  startSite,
}) => {
  const app = await startSite({ TICKWORK_ON_DEMAND: '1' });
  const { page } = await devtools.open(`${app.url}/quiet`);
  const panel = await devtools.showPanel();
  const toggle = panel.checkbox('Record my requests');
  await toggle.check();
  await expect.poll(() => page.evaluate('document.cookie')).toBe('clockwork-profile=1');

  // Chrome then answers with no result. This happens to the first two tries at removing the cookie.
  await toggle.evaluate(() => {
    const { inspectedWindow } = globalThis.chrome.devtools;
    const evaluate = inspectedWindow.eval.bind(inspectedWindow);
    let refusals = 2;
    inspectedWindow.eval = (code, done) =>
      code.includes('max-age=0') && refusals-- > 0 ? done() : evaluate(code, done);
  });
  await toggle.click();
  await expect.poll(() => page.evaluate('document.cookie')).toBe('');
  await expect(toggle).not.toBeChecked();
});

test('a reading of the cookie from before a click does not move the switch back', async ({
  devtools,
  startSite,
}) => {
  const app = await startSite({ TICKWORK_ON_DEMAND: '1' });
  const { page } = await devtools.open(`${app.url}/quiet`);
  const panel = await devtools.showPanel();
  const toggle = panel.checkbox('Record my requests');

  // The panel reads the cookie when it gets the focus, as it does just before a first click.
  const reading = await toggle.evaluateHandle(() => {
    const { inspectedWindow } = globalThis.chrome.devtools;
    const evaluate = inspectedWindow.eval;
    return new Promise((resolve) => {
      inspectedWindow.eval = (code, done) => {
        const hold = (cookies) => resolve({ answer: () => done(cookies) });
        evaluate.call(inspectedWindow, code, hold);
      };
      globalThis.dispatchEvent(new Event('focus'));
      inspectedWindow.eval = evaluate;
    });
  });
  await toggle.check();
  await expect.poll(() => page.evaluate('document.cookie')).toBe('clockwork-profile=1');

  await reading.evaluate(({ answer }) => answer());
  await expect(toggle).toBeChecked();
});

test('the web page has the switch too, and remembers it', async ({ page, openPage, startSite }) => {
  const app = await startSite({ TICKWORK_ON_DEMAND: '1' });
  const panel = await openPage(app);
  await panel.checkbox('Record my requests').check();
  await page.evaluate(() => fetch('/books'));
  await expect(panel.names).toHaveText(['/books']);
  await page.reload();
  await expect(panel.checkbox('Record my requests')).toBeChecked();
});
