// What each profiler costs the server process. Started by scripts/bench.mjs.
import { Agent, get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import pg from 'pg';
import { startPostgres, startRedis } from '../support/services.js';
import { until } from '../support/until.js';
import { median } from './median.mjs';
import { generatePrisma, startVariant, VARIANTS } from './variants.mjs';

/** Each request to `/usual` has these, so it has secrets to be masked. */
const LOGGED_IN = {
  cookie: 'connect.sid=s%3AZx81kQpw0aLm3NcV7bT2yH5u.euTSFyyMMITFmhkeU6qKYDAn%2BrMAIiKC; theme=dark',
  authorization: 'Bearer eyJhbGciOiJIUzI1NiJ9.eyJpZCI6MX0.4pcPyMD09olPSyXnrXCjTwXyr4BsezdI1AVT',
};
const ROUTES = {
  usual: { requests: 200, concurrency: 8, entries: 15, headers: LOGGED_IN },
  empty: { requests: 1500, concurrency: 8, entries: 0 },
  page: { requests: 300, concurrency: 8, entries: 15 },
  orm: { requests: 200, concurrency: 8, entries: 15 },
  prisma: { requests: 150, concurrency: 8, entries: 15 },
  large: { requests: 6, concurrency: 2, entries: 1000 },
};
const PARTS = [...Object.keys(ROUTES), 'start-up', 'durations'];
const WARM_ROUNDS = 5;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '21' },
    runs: { type: 'string', default: '1' },
    only: { type: 'string', default: Object.keys(VARIANTS).join() },
  },
});
const rounds = Number(values.rounds);
const runs = Number(values.runs);
const names = [...new Set(['bare', ...values.only.split(',')])];
const parts = positionals.length > 0 ? positionals : PARTS;
if (!parts.every((part) => PARTS.includes(part)) || !names.every((name) => name in VARIANTS)) {
  throw new Error(`The parts are ${PARTS}, and --only takes ${Object.keys(VARIANTS)}.`);
}

const rounded = (number, digits = 2) => Number(number.toFixed(digits));
/** Each round begins with another variant, so that none always follows the same one. */
const rotated = (list, by) => [...list.slice(by % list.length), ...list.slice(0, by % list.length)];

async function load({ port }, path, { requests, concurrency, headers }) {
  const agent = new Agent({ keepAlive: true });
  const request = (resolve, reject) =>
    get({ host: '127.0.0.1', port, path, agent, headers }, (response) => {
      if (response.statusCode !== 200) reject(new Error(`${path} gave ${response.statusCode}`));
      response.resume().on('end', resolve);
    }).on('error', reject);
  let left = requests;
  const client = async () => {
    while (left-- > 0) await new Promise(request);
  };
  await Promise.all(Array.from({ length: concurrency }, client));
  agent.destroy();
}

/**
 * A round lasts, for each app, from just before its load until just before its next. So the work
 * that it puts off, such as saving, exporting and collecting garbage, is counted too. Returns each
 * app's readings.
 */
async function runRoute(route) {
  const plan = ROUTES[route];
  const apps = await Promise.all(names.map((name) => startVariant(name, route)));
  const readings = new Map(apps.map((app) => [app.name, []]));
  try {
    for (let round = -WARM_ROUNDS; round < rounds; round++) {
      for (const app of rotated(apps, round + WARM_ROUNDS)) {
        const { cpu } = await app.read();
        await load(app, `/${route}`, plan);
        if (round >= 0) readings.get(app.name).push({ cpu, memory: (await app.read()).memory });
      }
      await sleep(300);
    }
    const sent = plan.requests * (WARM_ROUNDS + rounds);
    for (const app of apps) {
      if (app.recorded) await requireRecorded(app, sent, sent * plan.entries);
      readings.get(app.name).push(await app.read());
    }
  } finally {
    await Promise.all(apps.map((app) => app.stop()));
  }
  return readings;
}

/** Two processes of one set-up differ by about a tenth, so each run has new ones. */
async function measureRoute(route) {
  const plan = ROUTES[route];
  const results = [];
  while (results.length < runs) results.push(await runRoute(route));

  const readingsOf = (name) => results.map((readings) => readings.get(name));
  const costs = (name) =>
    readingsOf(name).flatMap((run) =>
      run.slice(1).map(({ cpu }, at) => (cpu - run[at].cpu) / plan.requests),
    );
  const memory = (name) =>
    median(readingsOf(name).flatMap((run) => run.map((reading) => reading.memory))) / 1024 ** 2;
  const added = (name) => costs(name).map((cost, at) => cost - costs('bare')[at]);
  const row = (name) => {
    const ratios = costs(name)
      .map((cost, at) => cost / costs('bare')[at])
      .sort((a, b) => a - b);
    const quartiles = [ratios[ratios.length >> 2], ratios.at(-1 - (ratios.length >> 2))];
    return {
      'CPU, ms': rounded(median(costs(name)), 3),
      '× bare': rounded(median(ratios)),
      'middle half': quartiles.map((ratio) => ratio.toFixed(2)).join('–'),
      ...(names.includes('opentelemetry') && {
        "share of OpenTelemetry's": rounded(
          median(added(name).map((cost, at) => cost / added('opentelemetry')[at])),
        ),
      }),
      'MB added': rounded(memory(name) - memory('bare'), 0),
    };
  };
  print(`/${route}: per request, median of ${runs} × ${rounds} rounds of ${plan.requests}`, row);
}

async function requireRecorded(app, requests, entries) {
  const isWhole = (counts) => counts.requests >= requests && counts.entries >= entries;
  await until('the last batch', () => isWhole(app.recorded()), 15_000).catch(() => {
    const counts = JSON.stringify(app.recorded());
    throw new Error(
      `${app.name} recorded ${counts} of ${requests} requests and ${entries} entries.`,
    );
  });
}

async function measureStartUp() {
  const times = new Map(names.map((name) => [name, []]));
  const lines = new Map(names.map((name) => [name, []]));
  for (let round = 0; round < 2 * rounds + 1; round++) {
    for (const name of rotated(names, round)) {
      const app = await startVariant(name);
      await app.stop();
      times.get(name).push(app.startUp);
      lines.get(name).push(app.line);
    }
  }
  print(
    `Start-up: CPU time until the server listens, median of ${2 * rounds + 1} starts`,
    (name) => ({
      ms: rounded(median(times.get(name)), 0),
      'ms added': rounded(
        median(times.get(name).map((time, at) => time - times.get('bare')[at])),
        0,
      ),
      "ms in Tickwork's line": rounded(median(lines.get(name)), 1),
    }),
  );
}

async function checkDurations() {
  const app = await startVariant('tickwork');
  const table = {};
  for (const ms of [5, 50, 200]) {
    const profiles = [];
    for (let round = 0; round < rounds; round++) {
      const { headers } = await fetch(`http://127.0.0.1:${app.port}/sleep/${ms}`);
      const url = `http://127.0.0.1:${app.port}/__clockwork/${headers.get('x-clockwork-id')}`;
      profiles.push(await (await fetch(url)).json());
    }
    const reported = (read) => rounded(median(profiles.map(read)), 1);
    table[`${ms} ms`] = {
      'a span around a timer': reported(({ timelineData }) => timelineData.at(-1).duration),
      pg_sleep: reported(({ databaseQueries }) => databaseQueries[0].duration),
      'the request, with both': reported(({ responseDuration }) => responseDuration),
    };
  }
  await app.stop();
  console.log('\nDurations that Tickwork reports for sleeps of a known length');
  console.table(table);
}

function print(title, row) {
  console.log(`\n${title}`);
  console.table(Object.fromEntries(names.map((name) => [name, row(name)])));
}

const services = await Promise.all([startPostgres(), startRedis()]);
[process.env.TEST_POSTGRES_URL, process.env.TEST_REDIS_URL] = services.map(({ url }) => url);
try {
  const client = new pg.Client(process.env.TEST_POSTGRES_URL);
  await client.connect();
  await client.query(`
    create table bench_books (id int primary key, title text, price int);
    insert into bench_books select id, 'Book ' || id, id % 30 from generate_series(1, 1000) id`);
  await client.end();

  if (parts.includes('prisma')) generatePrisma();
  for (const part of parts) {
    if (part === 'start-up') await measureStartUp();
    else if (part === 'durations') await checkDurations();
    else await measureRoute(part);
  }
} finally {
  await Promise.all(services.map((service) => service.stop()));
}
