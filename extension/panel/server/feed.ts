import { type Signal, signal } from '@preact/signals';
import type { Summary } from '../../../profile/summary.ts';
import { sleep } from '../sleep.ts';
import { readEvents } from './event-stream.ts';
import { Failure } from './failure.ts';
import { clockworkSummaries, pageBefore } from './history.ts';
import type { Server } from './server.ts';

const POLL_MS = 1000;
/** Each process saves in batches of its own, so saves do not arrive in the order of their times. */
const SAVE_SLACK_SECONDS = 2;
const RETRY_MS = { first: 250, longest: 3000 };

interface FeedListener {
  /** Each save of a profile, new or not. */
  live(summaries: Summary[]): void;
  /** An older profile that was saved again while the connection was lost. */
  changed(summary: Summary): void;
  history(summaries: Summary[]): void;
  /** Also after a lost connection, when changes may have been missed. */
  connected(): void;
  /** More was missed than the server sends again. `loadOlder` now fetches that. */
  gap(): void;
  /** Polling costs a Clockwork server whole profiles, so it is done only when they are wanted. */
  wantsEverything(): boolean;
}

/** Follows one server's profiles, across its restarts: pushed by Tickwork, polled from Clockwork. */
export class Feed {
  readonly server: Server;
  readonly state: Signal<'connecting' | 'live' | Failure> = signal('connecting');
  readonly hasOlder: Signal<boolean> = signal(true);
  #listener: FeedListener;
  #running: AbortController | undefined;
  #newest: string | undefined;
  #oldest: string | undefined;
  #lastSavedAt = 0;

  constructor(server: Server, listener: FeedListener) {
    this.server = server;
    this.#listener = listener;
  }

  /** Starts again at once, if it is running or waiting. */
  start(): void {
    this.stop();
    this.#running = new AbortController();
    void this.#run(this.#running.signal);
  }

  stop(): void {
    this.#running?.abort();
  }

  /** The next `loadOlder` begins at the newest profile again. */
  rewind(): void {
    this.#oldest = undefined;
    this.hasOlder.value = true;
  }

  async loadOlder(): Promise<void> {
    const { summaries, isFull } = await pageBefore(this.server, this.#oldest);
    this.#oldest = summaries[0]?.id ?? this.#oldest;
    this.#newest ??= summaries.at(-1)?.id;
    this.hasOlder.value = isFull;
    this.#noteSaves(summaries);
    this.#listener.history(summaries);
  }

  async #run(abort: AbortSignal): Promise<void> {
    let delay = RETRY_MS.first;
    while (!abort.aborted) {
      try {
        const kind = await this.server.identify();
        delay = RETRY_MS.first;
        await (kind === 'tickwork' ? this.#stream(abort) : this.#poll(abort));
      } catch (error) {
        if (abort.aborted) return;
        const failure = Failure.from(error, this.server.base);
        this.state.value = failure;
        if (!failure.isTemporary) return;
      }
      await sleep(delay);
      delay = Math.min(delay * 2, RETRY_MS.longest);
    }
  }

  async #stream(abort: AbortSignal): Promise<void> {
    const query = new URLSearchParams();
    if (this.#newest) query.set('after', this.#newest);
    if (this.#lastSavedAt) query.set('since', String(this.#lastSavedAt - SAVE_SLACK_SECONDS));
    const { body } = await this.server.open(query.size ? `stream?${query}` : 'stream', {
      signal: abort,
    });
    if (!body) return;
    // History is asked for after the stream has opened, so that nothing falls between the two.
    this.#connected();

    // A request can load a driver or cause a fault, and CPU profiling ends by itself.
    let statusAfter = this.#newest;
    const watchStatus = setInterval(() => {
      if (statusAfter === this.#newest && !this.server.status.peek()?.cpu) return;
      statusAfter = this.#newest;
      void this.server.refreshStatus();
    }, POLL_MS);

    try {
      for await (const { type, data } of readEvents(body)) {
        if (type === 'summary') this.#deliver([JSON.parse(data)]);
        else if (type === 'change') this.#listener.changed(JSON.parse(data));
        else if (type === 'gap') this.#leaveGap(JSON.parse(data).before);
      }
    } catch {
      // The server went away. The next attempt finds out whether that lasts.
    } finally {
      clearInterval(watchStatus);
    }
  }

  async #poll(abort: AbortSignal): Promise<void> {
    this.#connected();
    for (await sleep(POLL_MS); !abort.aborted; await sleep(POLL_MS)) {
      if (this.#listener.wantsEverything()) this.#deliver(await this.#news());
      else this.#newest = undefined;
    }
  }

  async #news(): Promise<Summary[]> {
    if (!this.#newest) return (await pageBefore(this.server, undefined)).summaries;
    return clockworkSummaries(this.server, `${encodeURIComponent(this.#newest)}/next`);
  }

  #connected(): void {
    this.state.value = 'live';
    this.#listener.connected();
  }

  #leaveGap(before: string): void {
    this.#oldest = before;
    this.hasOlder.value = true;
    this.#listener.gap();
  }

  #deliver(summaries: Summary[]): void {
    this.#newest = summaries.at(-1)?.id ?? this.#newest;
    this.#noteSaves(summaries);
    this.#listener.live(summaries);
  }

  #noteSaves(summaries: Summary[]): void {
    for (const { savedAt = 0 } of summaries)
      this.#lastSavedAt = Math.max(this.#lastSavedAt, savedAt);
  }
}
