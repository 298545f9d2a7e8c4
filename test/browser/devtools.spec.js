// The built extension, in Chromium's own DevTools.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { DEMO } from '../support/demo.js';
import { FOREIGN_HOST } from './support/devtools.js';
import { listed } from './support/panel.js';
import { expect, test } from './support/test.js';

/** Such as `books.ts:17`, for the first line of that route file with the text. */
function originOf(name, text) {
  const lines = readFileSync(join(DEMO, 'routes', name), 'utf8').split('\n');
  return `${name}:${lines.findIndex((line) => line.includes(text)) + 1}`;
}

test("the demo's page of books has the right values in each of the nine tabs", async ({
  devtools,
  demo,
}) => {
  const { page } = await devtools.open(`${demo.url}/account`);
  const panel = await devtools.showPanel();
  await expect(panel.title('No requests yet')).toBeVisible();
  await page.goto(`${demo.url}/books?sort=title`);

  await expect(panel.names).toHaveText(['/books?sort=title', '/api/cart']);
  await expect(panel.heading).toHaveText(
    `GET /books?sort=title → listBooks${originOf('books.ts', 'function listBooks(')}`,
  );
  await expect(panel.tabs).toHaveText([
    'Request',
    'Timeline',
    'Log 1',
    'Database 22',
    'Redis 1',
    'Cookies',
    'Session',
    'Views 1',
    'Routes',
  ]);

  await panel.showTab('Request');
  await expect(panel.property('URL')).toHaveText(`${demo.url}/books?sort=title`);
  await expect(panel.property('Status')).toHaveText('200');
  await expect(panel.property('Route')).toHaveText('/books');
  await expect(panel.property('sort', 'Query')).toHaveText('title');
  await expect(panel.property('id', 'User')).toHaveText('1');
  await expect(panel.property('host', 'Request headers')).toHaveText(new URL(demo.url).host);
  await expect(panel.property('content-type', 'Response headers')).toContainText('text/html');

  await panel.showTab('Timeline');
  await expect(panel.rows).toContainText([
    'session',
    'loadCustomer',
    'FROM customers',
    'HINCRBY',
    'listBooks',
    'Load authors',
    '20 ×SELECT name FROM authors',
    'Render books',
  ]);
  const outer = await panel.row('listBooks').locator('.bar').boundingBox();
  const inner = await panel.row('Load authors').locator('.bar').boundingBox();
  expect(inner.x).toBeGreaterThan(outer.x);
  expect(inner.x + inner.width).toBeLessThan(outer.x + outer.width);

  await panel.showTab('Log');
  await expect(panel.rows).toContainText([/^infoListed the catalogue\{books: 20, first: \{/]);
  await expect(panel.rows.getByRole('link')).toHaveText(originOf('books.ts', 'Listed the'));
  await panel.button(/^\{books: 20/).click();
  await panel.button(/^first:/).click();
  await expect(panel.rows).toContainText([`title: "${await firstTitle(demo)}"`]);

  await panel.showTab('Database');
  await expect(panel.rows).toContainText([
    'SELECT id, name, email FROM customers WHERE id = $1 [1]',
    /SELECT \* FROM books ORDER BY title(slow)?20/,
    '20 ×SELECT name FROM authors WHERE id = $1',
  ]);
  await expect(panel.row('authors').locator('.origin').getByRole('link')).toHaveText(
    originOf('books.ts', 'FROM authors'),
  );
  await expect(panel.row('authors').locator('.token-keyword')).toHaveText([
    'SELECT',
    'FROM',
    'WHERE',
  ]);

  await panel.showTab('Redis');
  await expect(panel.rows).toHaveText([/^HINCRBY bookshop:visits \/books 1\d+.* msapp.ts:\d+$/]);

  await panel.showTab('Cookies');
  await expect(panel.property('currency', 'Sent with the request')).toHaveText('EUR');
  await expect(panel.property('connect.sid', 'Sent with the request')).toHaveText('[masked]');
  await expect(panel.property('currency', 'Set by the response')).toHaveText('EUR; Path=/');

  await panel.showTab('Session');
  await expect(panel.property('customerId')).toHaveText('1');
  await expect(panel.property('cart')).toHaveText('{1: 1, 4: 2}');

  await panel.showTab('Views');
  await expect(panel.rows).toContainText([/^books/]);
  await expect(panel.property('title')).toHaveText('All books');

  await panel.showTab('Routes');
  await expect(panel.row('matched')).toHaveText(/^GET\/booksmatchedlistBooks/);
  await expect(panel.row('/api/books')).toContainText('findBooks');
});

async function firstTitle(demo) {
  const [{ title }] = await (await fetch(`${demo.url}/api/books`)).json();
  return title;
}

test('the list follows the page: earlier requests, redirects, reloads, streams and other clients', async ({
  devtools,
  startApp,
}) => {
  const app = await startApp();
  const { page } = await devtools.open(`${app.url}/before-devtools`);
  await page.goto(`${app.url}/before-the-tab`);
  const panel = await devtools.showPanel();

  await test.step('a request from before the tab was shown, then fetch and XHR', async () => {
    await expect(panel.names).toHaveText(['/before-the-tab']);
    await page.evaluate(async () => {
      await fetch('/by-fetch');
      const request = new XMLHttpRequest();
      request.open('POST', '/by-xhr');
      request.send();
    });
    await expect(panel.requests).toHaveText([
      /before-the-tab/,
      listed('GET', '/by-fetch', 200),
      listed('POST', '/by-xhr', 200),
    ]);
  });

  await test.step('a navigation clears the list, but keeps its own redirect', async () => {
    await page.goto(`${app.url}/hop`);
    await expect(panel.requests).toHaveText([
      listed('GET', '/hop', 302),
      listed('GET', '/landed', 200),
    ]);
    await expect(panel.heading).toContainText('/hop');
  });

  await test.step('pushState does not clear it, and a running stream is pending', async () => {
    await page.evaluate(() => {
      history.pushState(null, '', '/elsewhere');
      window.stream = new EventSource('/stream');
      window.stream.onerror = () => window.stream.close();
    });
    await expect(panel.requests).toHaveText([/hop/, /landed/, listed('GET', '/stream', 'pending')]);
    await fetch(`${app.url}/end-streams`);
    await expect(panel.request('/stream')).toContainText('200');
  });

  await test.step('Preserve log keeps it', async () => {
    await panel.checkbox('Preserve log').check();
    await page.goto(`${app.url}/next`);
    await expect(panel.names).toHaveText(['/hop', '/landed', '/stream', '/next']);
  });

  await test.step("All requests adds the server's history and other clients", async () => {
    await panel.checkbox('All requests').check();
    await fetch(`${app.url}/webhook`);
    await expect(panel.names).toContainText([
      '/before-devtools',
      '/end-streams',
      '/next',
      '/webhook',
    ]);
    await panel.checkbox('All requests').uncheck();
    await expect(panel.names).toHaveText(['/hop', '/landed', '/stream', '/next']);
  });

  await test.step('copying works in DevTools', async () => {
    await panel.select('/next');
    await panel.button('Copy as curl').click();
    await page.context().grantPermissions(['clipboard-read']);
    await page.bringToFront();
    expect(await page.evaluate(() => navigator.clipboard.readText())).toContain(
      `--url '${app.url}/next'`,
    );
  });
});

test('the theme follows DevTools, and an origin is handed to the editor', async ({
  devtools,
  demo,
}) => {
  const { page, window } = await devtools.open(`${demo.url}/account`, { theme: 'dark' });
  const panel = await devtools.showPanel();
  await expect(panel.root.locator('body')).toHaveCSS('background-color', 'rgb(40, 40, 40)');

  await window.evaluate(async () => {
    const { Settings } = await import('./core/common/common.js');
    Settings.Settings.instance().moduleSetting('ui-theme').set('default');
  });
  await expect(panel.root.locator('body')).toHaveCSS('background-color', 'rgb(255, 255, 255)');

  await page.goto(`${demo.url}/books`);
  const asked = page
    .context()
    .waitForEvent('request', (request) => !/^(?:http|chrome-extension:)/.test(request.url()));
  await panel.showTab('Database');
  await panel.row('FROM authors').locator('.origin').getByRole('link').click();
  expect((await asked).url()).toBe(
    `vscode://file${DEMO}routes/${originOf('books.ts', 'FROM authors')}`,
  );
  await panel.showTab('Redis');
  await expect(panel.rows).toContainText(['HINCRBY']);
});

test('an empty panel says why, and what to do', async ({ devtools, startApp }) => {
  const [off, app] = await Promise.all([startApp({ TICKWORK: '0' }), startApp()]);
  const { page } = await devtools.open('about:blank');
  const panel = await devtools.showPanel();
  await expect(panel.title('This page has no server')).toBeVisible();

  await page.goto(off.url);
  await expect(panel.title(`Tickwork is not running on ${new URL(off.url).host}`)).toBeVisible();
  await expect(panel.root.getByText('app.use(tickwork());')).toBeVisible();

  await page.goto(app.url.replace('127.0.0.1', FOREIGN_HOST));
  await expect(panel.title(`Tickwork may not read ${FOREIGN_HOST}`)).toBeVisible();
  await expect(panel.button(`Allow ${FOREIGN_HOST}`)).toBeVisible();

  // No test can answer the browser's prompt. A host that was granted before is granted without one.
  const manager = await page.context().newPage();
  await manager.goto('chrome://extensions');
  await manager.evaluate(
    ([id, pattern]) => chrome.developerPrivate.addHostPermission(id, pattern),
    [new URL(panel.root.url()).host, `http://${FOREIGN_HOST}/*`],
  );
  await manager.close();
  await panel.button(`Allow ${FOREIGN_HOST}`).click();
  await expect(panel.title('refuses access')).toBeVisible();
  await expect(panel.root.getByText(`"${FOREIGN_HOST}", which is not local`)).toBeVisible();

  const secure = await serveWithOwnCertificate();
  try {
    // The page gets past the certificate, as it does for a user who clicks through the warning.
    const session = await page.context().newCDPSession(page);
    await session.send('Security.setIgnoreCertificateErrors', { ignore: true });
    await page.goto(`https://127.0.0.1:${secure.address().port}/`);
    await expect(panel.title('No secure connection to 127.0.0.1')).toBeVisible();
  } finally {
    secure.close();
    secure.closeAllConnections();
  }
});

async function serveWithOwnCertificate() {
  const args = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout - -out -';
  const pem = execFileSync('openssl', args.split(' '), { stdio: 'pipe' });
  const server = createServer({ key: pem, cert: pem }, (req, res) => {
    res.writeHead(200, { 'X-Clockwork-Id': '1-1', Connection: 'close' }).end('A page');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}
