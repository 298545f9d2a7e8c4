import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Summary } from '../../profile/summary.ts';
import { realTimers } from '../runtime/time.ts';
import type { History } from '../storage/history.ts';
import { startOf } from '../storage/ids.ts';
import type { Store } from '../storage/store.ts';
import { beginEventStream } from './respond.ts';
import { onServerClose } from './server-close.ts';

const HEARTBEAT_MS = 15_000;
const RETRY_MS = 1000;
const MAX_REPLAY = 1000;
/** A client this far behind is let go. It comes back with the last id that it saw. */
const MAX_WAITING = 10_000;
const MAX_UNSENT_BYTES = 4 * 1024 * 1024;

interface Replay {
  missed: Summary[];
  /** When there were too many: the id before which some are left out. */
  gapBefore?: string | undefined;
}

/**
 * Sends each summary as it is saved. It begins with the profiles that the client missed after the id
 * `after`, and with the older ones that have been saved again since the instant `since`.
 */
export async function streamSummaries(
  req: IncomingMessage,
  res: ServerResponse,
  history: History,
  { after, since }: { after: string | undefined; since: number | undefined },
): Promise<void> {
  const waiting = new Map<string, Summary>();
  let open = true;
  let wake = (): void => {};
  const close = (): void => {
    open = false;
    wake();
  };

  const stopWatching = history.store.watch((summary) => {
    waiting.set(summary.id, summary);
    if (waiting.size > MAX_WAITING) close();
    wake();
  });
  const stopListening = onServerClose(req, () => {
    // The server's close callback must still be reached, so the socket counts again until then.
    req.socket.ref?.();
    close();
  });
  const heartbeat = realTimers.setInterval(() => send(res, ':\n\n'), HEARTBEAT_MS).unref();
  res.on('close', close);

  const sendSummary = async (summary: Summary, event = 'summary'): Promise<void> => {
    const data = JSON.stringify(await history.withFindings(summary));
    const id = event === 'summary' ? `id: ${summary.id}\n` : '';
    send(res, `event: ${event}\n${id}data: ${data}\n\n`);
    if (res.writableLength > MAX_UNSENT_BYTES) close();
  };

  try {
    const { missed, gapBefore } = await missedSince(history.store, after);
    const ids = new Set(missed.map(({ id }) => id));
    const changed = since ? await savedSince(history.store, since) : [];
    if (req.socket.destroyed) return;
    beginStream(req, res);
    if (gapBefore) send(res, `event: gap\ndata: ${JSON.stringify({ before: gapBefore })}\n\n`);
    for (const summary of missed) if (open) await sendSummary(summary);
    for (const summary of changed) {
      if (open && !ids.has(summary.id)) await sendSummary(summary, 'change');
    }
    while (open) {
      const [next] = waiting.values();
      if (next) {
        waiting.delete(next.id);
        await sendSummary(next);
      } else {
        await new Promise<void>((resolve) => (wake = resolve));
      }
    }
    // A client that has stopped reading would keep an orderly end from ever being sent.
    if (res.writableLength > 0 && res.writableNeedDrain) res.destroy();
    else res.end();
  } finally {
    realTimers.clearInterval(heartbeat);
    stopListening();
    stopWatching();
  }
}

/** Among the newest profiles, since work after a response is recorded only for a while. */
export async function savedSince(store: Store, since: number): Promise<Summary[]> {
  return (await store.list({ limit: MAX_REPLAY })).filter(({ savedAt = 0 }) => savedAt > since);
}

function beginStream(req: IncomingMessage, res: ServerResponse): void {
  beginEventStream(res);
  if (req.httpVersionMajor === 1) {
    res.setHeader('Connection', 'close');
    req.socket.unref?.();
  }
  send(res, `retry: ${RETRY_MS}\n\n`);
}

function send(res: ServerResponse & { flush?: () => void }, text: string): void {
  if (!res.headersSent && text.startsWith(':')) return;
  res.write(text);
  res.flush?.();
}

/**
 * The order alone is not enough: `after` may have moved to the end by finishing, or have been lost
 * with a memory store. So whatever began later is sent too, at the risk of a repeat.
 */
async function missedSince(store: Store, after: string | undefined): Promise<Replay> {
  if (after === undefined) return { missed: [] };
  const later = await store.list({ after, limit: MAX_REPLAY });
  const listed = new Set(later.map(({ id }) => id));
  const newest = await store.list({ limit: MAX_REPLAY });
  const start = startOf(after);
  const beganLater = newest.filter(({ id }) => !listed.has(id) && start > 0 && startOf(id) > start);
  // The client may have last seen `after` as pending, just before its process was killed.
  const cutShort = newest.filter(({ id, processEnded }) => id === after && processEnded);
  // Even the oldest of the newest was missed, so others before it may have been.
  const hasGap = newest.length === MAX_REPLAY && beganLater[0] === newest[0];
  return hasGap
    ? { missed: [...later, ...beganLater], gapBefore: newest[0]?.id }
    : { missed: [...cutShort, ...beganLater, ...later] };
}
