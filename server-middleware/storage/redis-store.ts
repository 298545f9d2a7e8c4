import type { PackedProfile } from '../../profile/packed.ts';
import { type Summary, summarize } from '../../profile/summary.ts';
import type { Limits } from '../options.ts';
import { reportFault } from '../recording/notices.ts';
import { awaitBatch } from './await-batch.ts';
import {
  DAY_MS,
  fillPage,
  isExpired,
  isSummary,
  MAX_WAITING_BYTES,
  parseJson,
  parseProfile,
} from './records.ts';
import type { Client } from './redis/clients.ts';
import { type Run, runnerOn } from './redis/runner.ts';
import { CHANGES, CLEAR, GET, LIST, SAVE } from './redis/scripts.ts';
import type { Page, Saved, Store } from './store.ts';

/** Redis serves nobody else while it runs a script. */
const SCRIPT_BYTES = 512 * 1024;
const CHUNK = 200;
const RETRY_MS = 1000;
const POLL_MS = 250;

/** For several hosts behind a load balancer. docs/storage.md has the keys. */
export class RedisStore implements Store {
  readonly #run: Run;
  readonly #limits: Limits;
  readonly #unsent = new Map<string, Saved>();
  #unsentBytes = 0;
  #sending: Promise<void> | undefined;
  #retry: NodeJS.Timeout | undefined;

  constructor(client: Client, limits: Limits) {
    this.#run = runnerOn(client);
    this.#limits = limits;
  }

  save(batch: Saved[]): void {
    for (const saved of batch) {
      this.#forget(this.#unsent.get(saved.summary.id));
      this.#unsent.set(saved.summary.id, saved);
      this.#unsentBytes += saved.json.length;
    }
    for (const oldest of this.#unsent.values()) {
      if (this.#unsentBytes <= MAX_WAITING_BYTES || this.#unsent.size === 1) break;
      this.#forget(oldest);
      reportFault('The oldest profiles that waited for Redis were dropped');
    }
    if (!this.#retry) void this.#send();
  }

  get(id: string): Promise<PackedProfile | null> {
    return awaitBatch(id, async () => {
      const json = this.#unsent.get(id)?.json ?? String(await this.#run(GET, id));
      const profile = parseProfile(id, json);
      return profile && !isExpired(summarize(profile), this.#limits.storeDays) ? profile : null;
    });
  }

  async list(page: Page): Promise<Summary[]> {
    await this.#send();
    const side = page.after === undefined ? 'before' : 'after';
    const count = page.where ? CHUNK : Math.min(page.limit, CHUNK);
    const found: Summary[] = [];
    let anchor = page.after ?? page.before ?? '';
    while (found.length < page.limit) {
      const chunk = summariesIn(await this.#run(LIST, side, anchor, count));
      const current = chunk.filter((summary) => !isExpired(summary, this.#limits.storeDays));
      found.push(...current.filter((summary) => page.where?.(summary) ?? true));
      anchor = chunk.at(-1)?.id ?? '';
      if (!anchor) break;
    }
    return fillPage(found, page);
  }

  watch(listener: (summary: Summary) => void): () => void {
    let position = '';
    let timer: NodeJS.Timeout | undefined;
    let isWatching = true;
    const poll = async (): Promise<void> => {
      try {
        const reply = (await this.#run(CHANGES, position)) as unknown[];
        position = String(reply.at(-1) ?? position);
        for (const summary of summariesIn(reply)) if (isWatching) listener(summary);
      } catch (error) {
        position ||= '0';
        reportFault('New profiles cannot be read from Redis', error);
      }
      if (isWatching) timer = setTimeout(poll, POLL_MS).unref();
    };
    void poll();
    return () => {
      isWatching = false;
      clearTimeout(timer);
    };
  }

  async clear(): Promise<void> {
    for (const saved of this.#unsent.values()) this.#forget(saved);
    await this.#sending;
    await this.#run(CLEAR);
  }

  /** Never rejects: what could not be sent waits for the next try. */
  #send(): Promise<void> {
    clearTimeout(this.#retry);
    this.#retry = undefined;
    return (this.#sending ??= this.#sendAll());
  }

  async #sendAll(): Promise<void> {
    const { storeBytes, storeDays } = this.#limits;
    const life = Math.ceil(Math.min(storeDays * DAY_MS, Date.now()));
    // Lets `#sending` be set before this can end.
    await undefined;
    try {
      while (this.#unsent.size > 0) {
        const batch = this.#nextBatch();
        const fields = batch.flatMap(({ summary, json }) => [summary.id, toField(summary), json]);
        await this.#run(SAVE, storeBytes, Date.now() - life, life, ...fields);
        for (const saved of batch) this.#forget(saved);
      }
    } catch (error) {
      reportFault('Profiles cannot be saved in Redis', error);
      this.#retry = setTimeout(() => void this.#send(), RETRY_MS).unref();
    }
    this.#sending = undefined;
  }

  #nextBatch(): Saved[] {
    const batch: Saved[] = [];
    let bytes = 0;
    for (const saved of this.#unsent.values()) {
      bytes += saved.json.length;
      if (batch.push(saved) >= CHUNK || bytes >= SCRIPT_BYTES) break;
    }
    return batch;
  }

  /** Unless a later save of that profile has taken its place. */
  #forget(saved: Saved | undefined): void {
    if (!saved || this.#unsent.get(saved.summary.id) !== saved) return;
    this.#unsent.delete(saved.summary.id);
    this.#unsentBytes -= saved.json.length;
  }
}

/** What the script must know comes first, as Lua's JSON parser refuses some of what ours writes. */
function toField(summary: Summary): string {
  const end = Math.round(summary.time * 1000 + summary.duration);
  return `${summary.pending ? 'pending' : 'done'} ${end} ${JSON.stringify(summary)}`;
}

/** A reply has a field and a position for each profile. */
function summariesIn(reply: unknown): Summary[] {
  const fields = (reply as unknown[]).filter((_, at) => at % 2 === 0).map(String);
  return fields.map((field) => parseJson(field.slice(field.indexOf('{')))).filter(isSummary);
}
