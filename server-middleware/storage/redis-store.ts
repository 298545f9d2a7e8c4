import type { PackedProfile } from '../../profile/packed.ts';
import { type Summary, summarize } from '../../profile/summary.ts';
import type { Limits } from '../options.ts';
import { reportStoreFault } from '../runtime/notices.ts';
import { realTimers } from '../runtime/time.ts';
import { awaitBatch } from './await-batch.ts';
import { fillPage, isExpired, isSummary, parseJson, parseProfile } from './records.ts';
import type { Client } from './redis/clients.ts';
import { mergedList } from './redis/merged-list.ts';
import { type Run, runnerOn } from './redis/runner.ts';
import { AUDIT, CHANGES, CLEAR, GET, GET_TABLE, HEARTBEATS, LIST } from './redis/scripts.ts';
import { Sender } from './redis/sender.ts';
import { tableToRead, withRoutes } from './route-tables.ts';
import type { Page, Saved, SharedStore } from './store.ts';

const CHUNK = 200;
const POLL_MS = 250;

/** For several hosts behind a load balancer. `redis/scripts.ts` has the keys. */
export class RedisStore implements SharedStore {
  readonly isOnOneMachine = false;
  readonly #run: Run;
  readonly #limits: Limits;
  readonly #sender: Sender;

  constructor(client: Client, limits: Limits) {
    this.#run = runnerOn(client);
    this.#limits = limits;
    this.#sender = new Sender(this.#run, limits);
  }

  save(batch: Saved[]): void {
    this.#sender.add(batch);
  }

  get(id: string): Promise<PackedProfile | null> {
    return awaitBatch(id, async () => {
      const unsent = this.#sender.unsent(id);
      const profile = unsent
        ? withRoutes(parseProfile(id, unsent.json), unsent.routes?.json)
        : (this.#sender.local.recall(id) ?? (await this.#getFromRedis(id)));
      return profile && !isExpired(summarize(profile), this.#limits.storeDays) ? profile : null;
    });
  }

  async list(page: Page): Promise<Summary[]> {
    await this.#sender.send();
    const local = await this.#sender.local.list({ limit: Infinity });
    if (local.length === 0) return this.#listInRedis(page);
    const anchorId = page.after ?? page.before;
    const anchor = anchorId === undefined ? undefined : await this.get(anchorId);
    if (anchor === null) return [];
    return mergedList(page, anchor && summarize(anchor), local, (part) => this.#listInRedis(part));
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
        reportStoreFault('New profiles cannot be read from Redis', error);
      }
      if (isWatching) timer = realTimers.setTimeout(poll, POLL_MS).unref();
    };
    void poll();
    const stopLocal = this.#sender.local.watch(listener);
    return () => {
      stopLocal();
      isWatching = false;
      realTimers.clearTimeout(timer);
    };
  }

  async readAudit(): Promise<string> {
    // The profiles that Redis has not taken can be read without it, and so can their overview.
    return String(await this.#run(AUDIT).catch(() => ''));
  }

  async saveAudit(text: string): Promise<void> {
    await this.#run(AUDIT, text).catch((error: unknown) =>
      reportStoreFault('An audit cannot be saved in Redis', error),
    );
  }

  async clear(): Promise<void> {
    await this.#sender.clear();
    await this.#run(CLEAR);
  }

  async beat(processKey: string): Promise<void> {
    await this.#run(HEARTBEATS, processKey);
  }

  async beating(): Promise<string[]> {
    return ((await this.#run(HEARTBEATS)) as unknown[]).map(String);
  }

  async #getFromRedis(id: string): Promise<PackedProfile | null> {
    const profile = parseProfile(id, String(await this.#run(GET, id)));
    const digest = tableToRead(profile);
    return withRoutes(profile, digest && String(await this.#run(GET_TABLE, digest)));
  }

  async #listInRedis(page: Page): Promise<Summary[]> {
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
}

/** A reply has a field and a position for each profile. */
function summariesIn(reply: unknown): Summary[] {
  const fields = (reply as unknown[]).filter((_, at) => at % 2 === 0).map(String);
  return fields.map((field) => parseJson(field.slice(field.indexOf('{')))).filter(isSummary);
}
