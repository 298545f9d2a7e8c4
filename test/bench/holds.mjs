// The longest time for which Tickwork holds the app's thread, for the largest input within the limits.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { clock, tickwork } from 'tickwork';
import { median } from './median.mjs';

const RUNS = Number(process.env.RUNS ?? 3);
const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const query = (sql, bindings) => () =>
  clock.query({ sql, bindings, duration: 5, dialect: 'postgresql' });
const insert = (columns, step) =>
  query(
    `insert into items (${columns}) values ${times(4000, (at) => `(${step * 4000 + at},${at % 9},'n${at}')`)}`,
  );

/** How many steps each has, and what makes a step. Each step runs in a turn of its own. */
const WORK = {
  '100 bulk inserts of 80 KB': [100, (step) => insert('id, shelf, name', step)],
  'the same, with a secret column': [100, (step) => insert('id, shelf, api_key', step)],
  '100 inserts of 9,000 bound values': [
    100,
    (step) =>
      query(
        `insert into items (id, shelf, name) values ${times(3000, (at) => `($${3 * at + 1},$${3 * at + 2},$${3 * at + 3})`)}`,
        times(3000, (at) => [step * 3000 + at, at % 9, `n${at}`]).flat(),
      ),
  ],
  '100 reads of 12,000 ids': [
    100,
    (step) =>
      query(
        `select * from items where id in (${times(12_000, (at) => step * 12_000 + at)}) limit 50`,
      ),
  ],
  '5,000 different queries of 2 KB': [
    5000,
    (step) =>
      query(
        `select ${times(140, (at) => `"t"."c${step % 50}_${at}"`)} from t${step} t where id = $1`,
        [step],
      ),
  ],
  '5,000 log entries with 9 tokens each': [
    5000,
    (step) => {
      const devices = times(9, (id) => ({
        id,
        pushToken: `tk${step}x${id}Q7mZp2LvB8`,
        note: 'text '.repeat(30),
      }));
      return () => clock.info('Sent', devices);
    },
  ],
};

/** A turn's length is its CPU time or its wall time, whichever is less: other threads and processes add to one each. */
function watchTurns() {
  const cpu = () => Object.values(process.cpuUsage()).reduce((sum, part) => sum + part) / 1000;
  let [longest, last] = [0, [cpu(), performance.now()]];
  setInterval(() => {
    const now = [cpu(), performance.now()];
    longest = Math.max(longest, Math.min(now[0] - last[0], now[1] - last[1]));
    last = now;
  }, 1);
  process.on('message', () => {
    process.send(longest);
    longest = 0;
  });
}

async function serve(name) {
  const [count, makeStep] = WORK[name];
  const profile = tickwork();
  const work = async (req, res) => {
    for (let step = 0; step < (req.url === '/' ? count : 1); step++) {
      const run = makeStep(step);
      await nextTurn();
      run();
      if (count <= 100 || step % 20 === 0) await sleep(1);
    }
    res.end();
  };
  const server = createServer((req, res) => profile(req, res, () => work(req, res)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  watchTurns();
  process.on('disconnect', () => process.exit());
  process.send(`http://127.0.0.1:${server.address().port}`);
}

async function measure(name) {
  const store = mkdtempSync(join(tmpdir(), 'tickwork-bench-'));
  const env = { ...process.env, TICKWORK: '1', TICKWORK_STORE: store, SERVE: name };
  const app = fork(import.meta.filename, { env, stdio: ['ignore', 'ignore', 'ignore', 'ipc'] });
  const [url] = await once(app, 'message');
  const longest = async () => {
    await sleep(1000);
    app.send('read');
    return (await once(app, 'message'))[0];
  };
  const read = async (path) => (await fetch(`${url}/__clockwork/${path}`)).json();
  await fetch(`${url}/warm-up`);
  await read('latest');
  await longest();

  const id = (await fetch(url)).headers.get('x-clockwork-id');
  const recording = await longest();
  await read('summaries');
  const { databaseQueries, log, dropped } = await read(`${id}?packed=1`);
  await read('overview');
  const reading = await longest();
  if (dropped || databaseQueries.length + log.length !== WORK[name][0]) {
    throw new Error(`The profile of ${name} is not whole.`);
  }
  app.disconnect();
  await once(app, 'exit');
  rmSync(store, { recursive: true });
  return { recording, reading };
}

if (process.env.SERVE) await serve(process.env.SERVE);
else {
  const table = {};
  for (const name of Object.keys(WORK).filter((each) => each.includes(process.argv[2] ?? ''))) {
    const runs = [];
    while (runs.length < RUNS) runs.push(await measure(name));
    const of = (phase) => Math.round(median(runs.map((run) => run[phase])));
    table[name] = { 'recording and saving, ms': of('recording'), 'reading, ms': of('reading') };
  }
  console.log(`\nThe longest hold of the app's thread, median of ${RUNS} processes`);
  console.table(table);
}
