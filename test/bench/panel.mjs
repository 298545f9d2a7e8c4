// `npm run bench:panel`: how quickly the built panel opens a profile and scrolls a long list.
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { chromium } from '@playwright/test';
import { DevTools } from '../browser/support/devtools.js';
import { Panel } from '../browser/support/panel.js';
import { CHROMIUM } from '../browser/support/programs.js';
import { startApp } from '../support/app.js';

const ROUNDS = 11;
const [SMALL, LARGE] = [50, 5000];
/** Between a row's appearing and the click on it. */
const REACTION_MS = 500;
const STORED = 10_000;

const sorted = (values) => values.toSorted((a, b) => a - b);
const median = (values) => sorted(values)[values.length >> 1];
const report = (label, value) => console.log(`${label.padEnd(62)} ${value}`);

const browser = await chromium.launch({ executablePath: CHROMIUM });
const app = await startApp('panel-app.js');
const address = `${app.url}/__clockwork/app`;
const newPage = () => browser.newPage({ viewport: { width: 1280, height: 720 } });
let made = 0;

try {
  console.log(`Chromium ${browser.version()}, ${availableParallelism()} × ${cpus()[0].model}`);
  await firstLoad();
  await clickInDevTools();
  await clickOnPage();
  await compare('A link, in a new page', openLink);
  await scrolling();
  await withFullStore(async (env) => {
    await overview(env);
    await search(env);
  });
} finally {
  await browser.close();
  await app.stop();
}

/** In the panel. Sets a promise of the time at which that request's timeline has been drawn. */
function watchFor(name) {
  window.drawn = new Promise((resolve) => {
    const observer = new MutationObserver(() => {
      const heading = document.querySelector('.heading h2')?.textContent ?? '';
      if (!heading.includes(name) || !document.querySelector('.timeline .row')) return;
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now())));
    });
    observer.observe(document, { childList: true, subtree: true, characterData: true });
  });
}

/** Each opening is of a new profile, and the two sizes take turns. */
async function compare(label, open) {
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    const name = (count) => `/queries/${count}?${++made}.`;
    rounds.push([await open(name(SMALL)), await open(name(LARGE))]);
  }
  const [small, large] = [0, 1].map((at) => median(rounds.map((round) => round[at])).toFixed(0));
  const ratio = median(rounds.map(([few, many]) => many / few)).toFixed(2);
  report(`${label}: ${SMALL} and ${LARGE} queries`, `${small} ms, ${large} ms, ${ratio}×`);
}

async function request(name) {
  const response = await fetch(app.url + name);
  await response.text();
  return response.headers.get('x-clockwork-id');
}

async function click(panel, name) {
  await panel.request(name).waitFor();
  await panel.page.waitForTimeout(REACTION_MS);
  await panel.root.evaluate(watchFor, name);
  return panel.request(name).evaluate(async (row) => {
    const start = performance.now();
    row.click();
    return (await window.drawn) - start;
  });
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

async function clickInDevTools() {
  const devtools = new DevTools();
  try {
    const { page } = await devtools.open(app.url);
    const panel = await devtools.showPanel();
    await page.reload();
    await panel.heading.waitFor();
    await compare('A click in DevTools', async (name) => {
      await page.evaluate(async (path) => (await fetch(path)).text(), name);
      return click(panel, name);
    });
  } finally {
    await devtools.close();
  }
}

async function clickOnPage() {
  const page = await newPage();
  const panel = new Panel(page);
  await page.goto(address);
  await panel.heading.waitFor();
  await compare('A click on the web page', async (name) => {
    await request(name);
    return click(panel, name);
  });
  await page.close();
}

async function openLink(name) {
  // Or the list's history would grow from round to round.
  const headers = { 'Content-Type': 'application/json' };
  await app.debug('clear', { method: 'POST', headers, body: '{}' });
  const id = await request(name);
  const page = await newPage();
  await page.addInitScript(watchFor, name);
  await page.goto(`${address}#${id}`);
  const time = await page.evaluate(() => window.drawn);
  await page.close();
  return time;
}

async function scrolling() {
  const page = await newPage();
  const panel = new Panel(page);
  const session = await page.context().newCDPSession(page);
  await page.goto(address);
  let sent = 0;

  for (const total of [200, 20_000, 40_000]) {
    const send = async () => {
      while (sent < total) await request(`/page/${++sent}`);
    };
    await Promise.all([send(), send(), send(), send()]);
    await request(`/last/${total}`);
    await panel.request(`/last/${total}`).waitFor({ timeout: 120_000 });

    const frames = await panel.list.evaluate(async (list) => {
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
    const slow = sorted(frames)[Math.floor(frames.length * 0.95)];
    const figures = `${median(frames).toFixed(1)} ms, ${slow.toFixed(1)} ms, ${heap} MB`;
    report(`After ${total} requests: median frame, 95th percentile, heap`, figures);
  }
}

/** The oldest profile is the only one that has logged anything. */
async function withFullStore(measure) {
  const env = { TICKWORK_STORE: mkdtempSync(join(tmpdir(), 'tickwork-bench-')) };
  const filler = await startApp('panel-app.js', { env });
  await filler.visit('/values');
  let sent = 1;
  const send = async () => {
    while (sent < STORED) await (await fetch(`${filler.url}/queries/${10 + (++sent % 20)}`)).text();
  };
  await Promise.all([send(), send(), send(), send()]);
  await filler.debug('latest');
  await filler.stop();

  await measure(env);
  rmSync(env.TICKWORK_STORE, { recursive: true });
}

/**
 * In a new process each time, as after a save in the editor, so that nothing is worked out yet. Gives
 * the medians of the two times that `act` measures, and of the app's slowest answer meanwhile.
 */
async function afterRestarts(env, act) {
  const rounds = [];
  for (let round = 0; round < 5; round++) {
    const server = await startApp('panel-app.js', { env });
    const page = await newPage();
    const panel = new Panel(page);
    await page.goto(`${server.url}/__clockwork/app`);
    await panel.heading.waitFor();
    // A static file is left out, so asking for one adds no profile.
    let longest = 0;
    const pings = setInterval(async () => {
      const began = performance.now();
      await fetch(`${server.url}/ping.png`).then(
        (response) => response.text(),
        () => {},
      );
      longest = Math.max(longest, performance.now() - began);
    }, 20);
    rounds.push([...(await act(panel)), longest]);
    clearInterval(pings);
    await page.close();
    await server.stop();
  }
  return [0, 1, 2]
    .map((at) => `${median(rounds.map((round) => round[at])).toFixed(0)} ms`)
    .join(', ');
}

async function overview(env) {
  const figures = await afterRestarts(env, (panel) =>
    panel.button('Overview').evaluate(timeOverview),
  );
  report(`Overview of ${STORED} stored: rows, all, the app's slowest answer`, figures);
}

async function search(env) {
  const filters = {
    'a tenth': 'sql:27',
    'the oldest by its path': '/values',
    'the oldest by its log': 'log:failure',
  };
  for (const [wanted, filter] of Object.entries(filters)) {
    const figures = await afterRestarts(env, (panel) => panel.filter.evaluate(timeSearch, filter));
    report(`Search of ${STORED} for ${wanted}: first, end, slowest answer`, figures);
  }
}

/** Runs in the page. Gives the times from typing until the first row, and until the search has ended. */
async function timeSearch(input, filter) {
  const began = performance.now();
  input.value = filter;
  input.dispatchEvent(new Event('input'));
  await new Promise(requestAnimationFrame);
  const list = document.querySelector('.request-list');
  const times = [];
  for (const isThere of [
    () => list.querySelector('.row'),
    () => !/Searching/.test(list.textContent),
  ]) {
    while (!isThere()) await new Promise(requestAnimationFrame);
    times.push(performance.now() - began);
  }
  return times;
}

/** Runs in the page. Gives the times from a click until the first rows, and until all profiles count. */
async function timeOverview(button) {
  const began = performance.now();
  button.click();
  const times = [];
  for (const wanted of [/newest [\d,]+ /i, /newest 1,000 /i]) {
    while (!wanted.test(document.body.textContent)) await new Promise(requestAnimationFrame);
    times.push(performance.now() - began);
  }
  return times;
}
