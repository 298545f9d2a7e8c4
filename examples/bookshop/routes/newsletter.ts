import { Queue } from 'bullmq';
import { type Request, type Response, Router } from 'express';
import type { Redis } from 'ioredis';

export function newsletter(redis: Redis): Router {
  const mail = new Queue('mail', { connection: redis, prefix: 'bookshop' });
  mail.on('error', (error) => console.error(`Mail queue: ${error.message}`));
  return Router().get('/newsletter', showForm).post('/newsletter', subscribe);

  function showForm(_req: Request, res: Response): void {
    res.render('newsletter', { title: 'Newsletter' });
  }

  async function subscribe(req: Request, res: Response): Promise<void> {
    await mail.add('welcome', { customerId: req.session.customerId }, { removeOnComplete: true });
    res.render('message', { title: 'Subscribed', text: 'A welcome mail is on its way.' });
  }
}
