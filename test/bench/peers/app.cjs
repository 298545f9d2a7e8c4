// The app under measurement. PROFILER says whether it has Tickwork's line; the peers are preloaded.
const { setTimeout: sleep } = require('node:timers/promises');
const express = require('express');
const Redis = require('ioredis');
const { Pool } = require('pg');

const db = new Pool({ connectionString: process.env.TEST_POSTGRES_URL, idleTimeoutMillis: 0 });
const redis = new Redis(process.env.TEST_REDIS_URL);
const app = express();
const beforeLine = cpuTime();
if (process.env.PROFILER === 'tickwork') app.use(require('tickwork').tickwork());
const line = cpuTime() - beforeLine;

/** In milliseconds, of all threads. */
function cpuTime() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

async function findBook(id) {
  const { rows } = await db.query('select id, title, price from bench_books where id = $1', [id]);
  return rows[0];
}

async function useRedis(book) {
  await redis.set('bench:book', JSON.stringify(book), 'EX', 600);
  await redis.get('bench:book');
  await redis.incr('bench:visits');
  await redis.hset('bench:cart', 'book', 1);
  await redis.hgetall('bench:cart');
}

app.get('/empty', function empty(req, res) {
  res.send('ok');
});

app.get('/page', async function page(req, res) {
  const books = [];
  for (let id = 1; id <= 10; id++) books.push(await findBook(id));
  await useRedis(books[0]);
  res.json(books);
});

// The usual request is one of 300 routes, half of which come before it.
function addRoutes(from, to) {
  for (let at = from; at < to && process.env.ROUTE === 'usual'; at++) {
    app.get(`/api/things${at}/:id`, function show(req, res) {
      res.send('ok');
    });
  }
}

addRoutes(0, 148);
app.get('/usual', async function usual(req, res) {
  const { rows } = await db.query('select id, title, price from bench_books where id <= $1', [50]);
  for (let id = 1; id <= 9; id++) await findBook(id);
  await useRedis(rows[0]);
  const seller = { name: 'ann', bio: null, image: 'https://static.example/ann.png' };
  const about = { addedAt: '2026-01-02T03:04:05.678Z', tags: ['used', 'hardback'], seller };
  res.json(rows.map((book) => ({ ...book, ...about, blurb: `${book.title}: as good as new.` })));
});
addRoutes(148, 295);

if (process.env.ROUTE === 'orm') {
  const { eq } = require('drizzle-orm');
  const { integer, pgTable, text } = require('drizzle-orm/pg-core');
  const table = pgTable('bench_books', { id: integer(), title: text(), price: integer() });
  const drizzle = require('drizzle-orm/node-postgres').drizzle(db);
  const knex = require('knex')({ client: 'pg', connection: process.env.TEST_POSTGRES_URL });

  app.get('/orm', async function orm(req, res) {
    const books = [];
    for (let id = 1; id <= 5; id++) books.push(await knex('bench_books').where({ id }).first());
    for (let id = 6; id <= 10; id++) {
      books.push(...(await drizzle.select().from(table).where(eq(table.id, id))));
    }
    await useRedis(books[0]);
    res.json(books);
  });
}

if (process.env.ROUTE === 'prisma') {
  const { PrismaPg } = require('@prisma/adapter-pg');
  const { PrismaClient } = require('@prisma/client');
  const client = new PrismaClient({ adapter: new PrismaPg(db) });

  app.get('/prisma', async function prisma(req, res) {
    const books = [];
    for (let id = 1; id <= 10; id++) books.push(await client.book.findFirst({ where: { id } }));
    await useRedis(books[0]);
    res.json(books);
  });
}

app.get('/large', async function large(req, res) {
  let total = 0;
  for (let id = 1; id <= 1000; id++) total += (await findBook(id)).price;
  res.json({ total });
});

app.get('/sleep/:ms', async function slept(req, res) {
  const ms = Number(req.params.ms);
  await require('tickwork').clock.span('sleep', () => sleep(ms));
  await db.query('select pg_sleep($1)', [ms / 1000]);
  res.send('ok');
});

const server = app.listen(0, '127.0.0.1', () => {
  process.send({ port: server.address().port, startUp: cpuTime(), line });
});
process.on('message', () => {
  process.send({ cpu: cpuTime(), memory: process.memoryUsage.rss() });
});
process.on('disconnect', () => process.exit());
