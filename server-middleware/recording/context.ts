import { AsyncLocalStorage } from 'node:async_hooks';
import type { Channel } from 'node:diagnostics_channel';
import type { CallSite } from './origins/call-site.ts';
import type { Recording } from './recording.ts';
import { shared } from './state.ts';

/** What follows a piece of work through its callbacks and awaits. */
export interface Scope {
  recording: Recording;
  /** The index of the timeline event that the work is under. */
  parent: number | undefined;
  /** The user's call into a library that reaches its driver later, on a stack of its own. */
  caller: CallSite | undefined;
  pooled: Pooled | undefined;
  /** Inside `clock.deliberate`. */
  isDeliberate: boolean;
  /** Inside a cache library's call, which is counted already. */
  inCache: boolean;
  /** Started by a timer that nobody waits for. */
  isBackground: boolean;
}

/** A query on its way from a pool to one of its connections. */
export interface Pooled {
  /** What the pool passes on: the text, or the driver's object for it. */
  subject: unknown;
  caller: CallSite;
  /** Called when no connection could be had. */
  unreached?: (error: unknown) => void;
}

/** Null says that the code is not recorded; undefined, that nobody has said. */
const storage = shared('context', () => new AsyncLocalStorage<Scope | null>());

/** A script's own scope, for all code that is in no other. */
export const ambient: { scope: Scope | undefined } = shared('ambient', () => ({
  scope: undefined,
}));

const NO_ARGS: readonly unknown[] = [];

export function scopeOf(recording: Recording): Scope {
  return {
    recording,
    parent: undefined,
    caller: undefined,
    pooled: undefined,
    isDeliberate: false,
    inCache: false,
    isBackground: false,
  };
}

/** The scope of the running code, if that is being recorded. */
export function currentScope(): Scope | undefined {
  const stored = storage.getStore();
  const scope = stored === undefined ? ambient.scope : stored;
  return scope?.recording.isLive() ? scope : undefined;
}

/** A busy path gives `self` and `args`, and so needs no closure. */
export function runInScope<This, Args extends unknown[], Result>(
  scope: Scope | undefined,
  work: (this: This, ...args: Args) => Result,
  self?: This,
  args?: Args,
): Result {
  return storage.run(scope ?? null, Reflect.apply, work, self, args ?? NO_ARGS) as Result;
}

/**
 * As `within`, and stacks captured inside end here. What lies beyond did not cause the work: it is
 * an earlier middleware's `next()`, or another request giving a connection back. It is known on a
 * stack by its name, and does not call `within`, since V8 pays for each frame.
 */
export function runAsStackRoot<This, Args extends unknown[], Result>(
  scope: Scope | undefined,
  work: (this: This, ...args: Args) => Result,
  self?: This,
  args?: Args,
): Result {
  return storage.run(scope ?? null, Reflect.apply, work, self, args ?? NO_ARGS) as Result;
}

/** Has a library run the callback behind each of a channel's messages in a scope of our choice. */
export function bindChannel(
  channel: Channel,
  scopeFor: (message: object) => Scope | undefined,
): void {
  channel.bindStore(storage, (message) => scopeFor(message as object) ?? null);
}

export function unbindChannel(channel: Channel): void {
  channel.unbindStore(storage);
}

export function unrecorded<Result>(work: () => Result): Result {
  return storage.run(null, work);
}

/**
 * A driver calls back in the context of whichever request opened its socket, so a callback is
 * bound even to no scope. A closure costs a hundredth of `AsyncResource.bind`.
 */
export function bind<This, Args extends unknown[], Result>(
  scope: Scope | undefined,
  callback: (this: This, ...args: Args) => Result,
): (this: This, ...args: Args) => Result {
  return function (...args) {
    return runAsStackRoot(scope, callback, this, args);
  };
}
