/** A second process: a plain node:http service that knows the stock, and the mail queue's worker. */
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type Job, Worker } from 'bullmq';
import { createTransport } from 'nodemailer';
import { tickwork } from 'tickwork';
import { type Customer, db } from './db.ts';
import { redis } from './redis.ts';

const profile = tickwork();
const server = createServer((req, res) => {
  profile(req, res, () => showStock(req, res).catch(() => res.writeHead(500).end('{}')));
});
server.listen(0, '127.0.0.1', () => {
  process.send?.(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
});
process.on('disconnect', () => process.exit());

async function showStock(req: IncomingMessage, res: ServerResponse): Promise<void> {
  const bookId = Number(req.url?.split('/').at(-1));
  const { rows } = await db.query('SELECT copies FROM stock WHERE book_id = $1', [bookId]);
  res.setHeader('Content-Type', 'application/json');
  res.end(JSON.stringify({ copies: rows[0]?.copies ?? 0 }));
}

// This transport builds each message and sends it nowhere.
const mailer = createTransport({ jsonTransport: true });

if (redis) {
  const worker = new Worker('mail', sendWelcome, { connection: redis, prefix: 'bookshop' });
  worker.on('error', (error) => console.error(`Mail worker: ${error.message}`));
}

async function sendWelcome(job: Job<{ customerId: number }>): Promise<void> {
  const { rows } = await db.query<Customer>('SELECT name, email FROM customers WHERE id = $1', [
    job.data.customerId,
  ]);
  await mailer.sendMail({
    from: 'shop@example.com',
    to: rows[0]?.email,
    subject: 'Welcome to the Bookshop',
    html: `<h1>Welcome, ${rows[0]?.name}</h1><p>You will hear of new books once a month.</p>`,
  });
}
