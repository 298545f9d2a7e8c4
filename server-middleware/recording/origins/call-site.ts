import type { Scope } from '../context.ts';
import { isPlainPromise } from '../outcome.ts';
import type { Recording } from '../recording.ts';
import { captureSite, readStack, type Trace } from './trace.ts';
import { isUserFrame } from './frames.ts';
import type { Stack } from './stack.ts';

/** The user's call behind one or more entries. Their line may be learned after the entries are. */
export class CallSite {
  /** The model that an ORM's call is about. */
  model: string | null = null;
  /** As with a transaction's callback, whose queries have lines of their own. */
  enclosesUserCode = false;
  /** Other requests' calls that the ORM runs together with this one. */
  sharers: Scope[] | undefined;
  #site: Trace | undefined;
  #unread: Stack | undefined;
  #waiting: [Recording, { origin: number }][] | undefined;

  /** An unread stack is taken to have the user's frame, and is read when the profile is saved. */
  constructor(site?: Trace, unread?: Stack) {
    this.#site = unread ? undefined : (site ?? captureSite());
    this.#unread = unread;
  }

  get site(): Trace {
    this.#site ??= readStack(this.#unread ?? {});
    this.#unread = undefined;
    return this.#site;
  }

  isKnown(): boolean {
    return this.#unread !== undefined || this.site.frames.some(isUserFrame);
  }

  inherit({ model, sharers }: CallSite): void {
    this.model = model;
    this.sharers = sharers;
  }

  /** Gives the entry its `origin`, now and again if a better one is found. */
  sign<Entry extends { origin: number }>(recording: Recording, entry: Entry): Entry {
    entry.origin = recording.originOf(this.site);
    if (this.isKnown()) return entry;
    (this.#waiting ??= []).push([recording, entry]);
    recording.unsettled++;
    return entry;
  }

  /**
   * A library that returns its promises, and does not await them, leaves no trace of its user on
   * the way in. On the way out, V8 can follow the chain of promises to whoever awaits it.
   */
  locateOnReturn<Result>(result: Result): Result {
    return !this.isKnown() && isPlainPromise(result)
      ? (this.#locateAfter(result) as Result)
      : result;
  }

  async #locateAfter(promise: Promise<unknown>): Promise<unknown> {
    try {
      return await promise;
    } finally {
      this.#locate();
    }
  }

  #locate(): void {
    const site = captureSite();
    if (!site.frames.some(isUserFrame)) return;
    this.#site = site;
    for (const [recording, entry] of this.#waiting ?? []) {
      this.sign(recording, entry);
      recording.unsettled--;
    }
    this.#waiting = undefined;
  }
}

/**
 * The user's code on this very stack wins over a call that a library's collector has carried here,
 * and that wins over the user's code that merely awaits the result.
 */
export function callerIn(scope: Scope, site: Trace = captureSite()): CallSite {
  const own = new CallSite(site);
  const carried = scope.caller;
  if (!carried) return own;
  const frame = own.site.frames.find(isUserFrame);
  if (!frame) return carried;
  if (!carried.isKnown()) own.inherit(carried);
  return frame.isAsync && carried.isKnown() && !carried.enclosesUserCode ? carried : own;
}
