// `npm run bench:panel`: how quickly the built panel opens a profile and scrolls a long list.
import { availableParallelism, cpus } from 'node:os';
import { gzipSync } from 'node:zlib';
import { chromium } from '@playwright/test';
import { CHROMIUM } from '../browser/support/programs.js';
import { startApp } from '../support/app.js';

const ROUNDS = 11;
const [SMALL, LARGE] = [50, 5000];

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const report = (label, value) => console.log(`${label.padEnd(58)} ${value}`);

const browser = await chromium.launch({ executablePath: CHROMIUM });
const app = await startApp('panel-app.js');
const address = `${app.url}/__clockwork/app`;
try {
  console.log(`Chromium ${browser.version()}, ${availableParallelism()} × ${cpus()[0].model}`);
  await firstLoad();
  await opening('a link, in a new page', openLink);
  await opening('a click in the list', clickRow);
  await scrolling();
} finally {
  await browser.close();
  await app.stop();
}

async function newPage() {
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
  // Resolves with the time at which the frame with that profile's rows has been drawn.
  await page.addInitScript(() => {
    window.drawn = (count) =>
      new Promise((resolve) => {
        const observer = new MutationObserver(() => {
          const heading = document.querySelector('.heading h2')?.textContent ?? '';
          if (!heading.includes(`/queries/${count}?`) || !document.querySelector('.timeline .row'))
            return;
          observer.disconnect();
          requestAnimationFrame(() => setTimeout(() => resolve(performance.now())));
        });
        observer.observe(document, { childList: true, subtree: true, characterData: true });
      });
  });
  return page;
}

async function firstLoad() {
  const page = await newPage();
  const scripts = [];
  page.on(
    'response',
    (response) => response.url().endsWith('.js') && scripts.push(response.body()),
  );
  await page.goto(address);
  await page.getByText('No requests yet').waitFor();
  const bytes = (await Promise.all(scripts)).reduce((sum, body) => sum + gzipSync(body).length, 0);
  report('Script at first load, gzipped', `${(bytes / 1000).toFixed(1)} KB`);
  await page.close();
}

/** Each opening is of a new profile, which the panel has never fetched. */
async function record(count) {
  const response = await fetch(`${app.url}/queries/${count}?${Math.random()}`);
  await response.text();
  return { id: response.headers.get('x-clockwork-id'), name: response.url.slice(app.url.length) };
}

async function openLink(count) {
  const { id } = await record(count);
  await app.debug('summaries');
  const page = await newPage();
  await page.addInitScript((wanted) => (window.opened = window.drawn(wanted)), count);
  await page.goto(`${address}#${id}`);
  const time = await page.evaluate(() => window.opened);
  await page.close();
  return time;
}

async function clickRow(count, page) {
  const { name } = await record(count);
  const row = page.locator('.request-list .row', { hasText: name });
  return row.evaluate(async (element, wanted) => {
    await new Promise((resolve) => setTimeout(resolve, 200));
    const start = performance.now();
    const opened = window.drawn(wanted);
    element.click();
    return (await opened) - start;
  }, count);
}

async function opening(label, open) {
  await record(1);
  const page = await newPage();
  await page.goto(address);
  await page.locator('.heading').waitFor();
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    rounds.push([await open(SMALL, page), await open(LARGE, page)]);
  }
  const [small, large] = [0, 1].map((at) => median(rounds.map((round) => round[at])).toFixed(0));
  const ratio = median(rounds.map(([few, many]) => many / few)).toFixed(2);
  report(
    `Opening by ${label}: ${SMALL} and ${LARGE} queries`,
    `${small} ms, ${large} ms, ${ratio}×`,
  );
  await page.close();
}

async function scrolling() {
  const page = await newPage();
  const session = await page.context().newCDPSession(page);
  await page.goto(address);
  let sent = 0;

  for (const total of [200, 10_000, 30_000]) {
    const send = async () => {
      while (sent < total) await (await fetch(`${app.url}/page/${++sent}`)).text();
    };
    await Promise.all([send(), send(), send(), send()]);
    await (await fetch(`${app.url}/last/${total}`)).text();
    await page.getByText(`/last/${total}`, { exact: true }).waitFor({ timeout: 120_000 });

    const frames = await page.getByRole('grid', { name: 'Requests' }).evaluate(async (list) => {
      const times = [];
      for (let frame = 0; frame < 240; frame++) {
        list.scrollTop += frame % 60 < 30 ? -100 : 100;
        times.push(await new Promise(requestAnimationFrame));
      }
      list.scrollTop = list.scrollHeight;
      return times.slice(1).map((time, at) => time - times[at]);
    });
    await session.send('HeapProfiler.collectGarbage');
    const heap = ((await session.send('Runtime.getHeapUsage')).usedSize / 2 ** 20).toFixed(1);
    const slow = frames.toSorted((a, b) => a - b)[Math.floor(frames.length * 0.95)];
    const figures = `${median(frames).toFixed(1)} ms, ${slow.toFixed(1)} ms, ${heap} MB`;
    report(`After ${total} requests: median frame, 95th percentile, heap`, figures);
  }
}
