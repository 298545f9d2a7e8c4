import type { IncomingMessage, ServerResponse } from 'node:http';
import { filterProblem } from '../../../profile/filters/filter.ts';
import { DEFAULT_OVERVIEW_LIMIT } from '../../../profile/overview/overview.ts';
import type { History } from '../../storage/history.ts';
import { readJson } from '../body.ts';
import { beginEventStream, Refused, sendJson } from '../respond.ts';
import { header } from '../visitor.ts';
import { audit } from './index.ts';

/**
 * Answers with JSON, or with the events `progress`, then `audit` or `failure`, to a client that
 * accepts a stream. The audit ends when the client goes.
 */
export async function answerAudit(
  req: IncomingMessage,
  res: ServerResponse & { flush?: () => void },
  history: History,
): Promise<void> {
  const { filter = '' } = await readJson(req);
  if (typeof filter !== 'string') throw new Refused(400, '`filter` must be a string.');
  const problem = filterProblem(filter);
  if (problem) throw new Refused(400, problem);

  const controller = new AbortController();
  res.on('close', () => controller.abort());
  const options = { filter, limit: DEFAULT_OVERVIEW_LIMIT, signal: controller.signal };
  if (!header(req, 'accept')?.includes('text/event-stream')) {
    return sendJson(res, await audit(history, { ...options, onProgress() {} }));
  }

  beginEventStream(res);
  const send = (event: string, data: unknown): void => {
    if (controller.signal.aborted) return;
    res.write(`event: ${event}\ndata: ${JSON.stringify(data)}\n\n`);
    res.flush?.();
  };
  await audit(history, { ...options, onProgress: (progress) => send('progress', progress) }).then(
    (result) => send('audit', result),
    (error: Error) => send('failure', { message: error.message }),
  );
  res.end();
}
