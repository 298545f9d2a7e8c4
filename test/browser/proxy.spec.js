// An app that a proxy serves under /shop, with that path stripped.
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { pipeline } from 'node:stream';
import { expect, test as base } from './support/test.js';

const PREFIX = '/shop';

const test = base.extend({
  async shop({ startApp }, use) {
    const app = await startApp();
    const proxy = createServer((req, res) => {
      if (!req.url.startsWith(`${PREFIX}/`)) return res.writeHead(404).end();
      const headers = {
        ...req.headers,
        'x-forwarded-for': '127.0.0.1',
        'x-forwarded-prefix': PREFIX,
      };
      const onward = request(app.url + req.url.slice(PREFIX.length), {
        method: req.method,
        headers,
        agent: false,
      });
      onward.on('response', (answer) => {
        res.writeHead(answer.statusCode, answer.headers).flushHeaders();
        pipeline(answer, res, () => {});
      });
      req.pipe(onward).on('error', () => res.destroy());
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    await use(`http://127.0.0.1:${proxy.address().port}${PREFIX}`);
    proxy.close().closeAllConnections();
  },
});

test('DevTools finds the debug route behind a proxy', async ({ devtools, shop }) => {
  const { page } = await devtools.open(`${shop}/start`);
  const panel = await devtools.showPanel();
  await page.goto(`${shop}/queries/3`);
  await expect(panel.heading).toContainText('/queries/3');
  await panel.showTab('Database');
  await expect(panel.rows).toHaveCount(3);
});

test("the debug route's address leads to the page behind a proxy, which is live", async ({
  page,
  shop,
}) => {
  await page.goto(`${shop}/__clockwork`);
  await expect(page.getByRole('heading', { name: 'No requests yet' })).toBeVisible();
  await fetch(`${shop}/books`);
  await expect(page.getByRole('heading', { name: 'GET /books' })).toBeVisible();
});
