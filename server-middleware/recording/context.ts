/** Tells which recording the running code belongs to. */
import { AsyncLocalStorage } from 'node:async_hooks';
import type { Channel } from 'node:diagnostics_channel';
import type { CallSite } from './origins/call-site.ts';
import { endTracesAt } from './origins/trace.ts';
import type { Recording } from './recording.ts';

/** What follows a piece of work through its callbacks and awaits. */
export interface Scope {
  readonly recording: Recording;
  /** The index of the timeline event that the work is under. */
  readonly parent: number | undefined;
  /** The user's call into a library that reaches its driver later, on another stack. */
  readonly mark: CallSite | undefined;
  /** The work is inside `clock.deliberate`. */
  readonly isDeliberate: boolean;
  /** The work was started by a timer that nobody waits for. */
  readonly isBackground: boolean;
}

/** `null` marks code that must not be recorded. `undefined` means that no scope was set. */
const storage = new AsyncLocalStorage<Scope | null>();
let defaultScope: Scope | undefined;
let isSuspended = false;

const NO_ARGS: readonly unknown[] = [];

export function scopeOf(recording: Recording): Scope {
  return {
    recording,
    parent: undefined,
    mark: undefined,
    isDeliberate: false,
    isBackground: false,
  };
}

export function withMark(scope: Scope, mark: CallSite | undefined): Scope {
  return mark === scope.mark ? scope : { ...scope, mark };
}

/** Sets the scope of all code that is in no other. A script's recording works this way. */
export function setDefaultScope(scope: Scope): void {
  defaultScope = scope;
}

/** Before Node 24, carrying a scope slows every promise. Call this only while no recording is live. */
export function suspendScopes(): void {
  isSuspended = true;
  storage.disable();
}

export function resumeScopes(): void {
  isSuspended = false;
}

/** The scope of the running code, if that is being recorded. */
export function currentScope(): Scope | undefined {
  const stored = storage.getStore();
  const scope = stored === undefined ? defaultScope : stored;
  return scope?.recording.isLive() ? scope : undefined;
}

/** Frequent callers pass `self` and `args`, and so need no closure. */
export function runInScope<This, Args extends unknown[], Result>(
  scope: Scope | undefined,
  work: (this: This, ...args: Args) => Result,
  self?: This,
  args?: Args,
): Result {
  if (isSuspended) return Reflect.apply(work, self, args ?? NO_ARGS) as Result;
  return storage.run(scope ?? null, Reflect.apply, work, self, args ?? NO_ARGS) as Result;
}

/**
 * Like `runInScope`, and the traces of the work end here. The frames beyond did not cause it: they
 * are an earlier middleware's `next()`, or another request giving a connection back. This does not
 * call `runInScope`, because V8 pays for each frame.
 */
export function runAsStackRoot<This, Args extends unknown[], Result>(
  scope: Scope | undefined,
  work: (this: This, ...args: Args) => Result,
  self?: This,
  args?: Args,
): Result {
  if (isSuspended) return Reflect.apply(work, self, args ?? NO_ARGS) as Result;
  return storage.run(scope ?? null, Reflect.apply, work, self, args ?? NO_ARGS) as Result;
}
endTracesAt(runAsStackRoot);

export function unrecorded<Result>(work: () => Result): Result {
  return isSuspended ? work() : storage.run(null, work);
}

/**
 * A driver calls back in the context of whichever request opened its socket, so a callback is
 * bound even when there is no scope. A closure costs a hundredth of `AsyncResource.bind`.
 */
export function bind<This, Args extends unknown[], Result>(
  scope: Scope | undefined,
  callback: (this: This, ...args: Args) => Result,
): (this: This, ...args: Args) => Result {
  return function (...args) {
    return runAsStackRoot(scope, callback, this, args);
  };
}

/** Has a library run the callback behind each of a channel's messages in a scope of our choice. */
export function bindChannel(
  channel: Channel,
  scopeFor: (message: object) => Scope | undefined,
): () => void {
  channel.bindStore(storage, (message) => scopeFor(message as object) ?? null);
  return () => channel.unbindStore(storage);
}
