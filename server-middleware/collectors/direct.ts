/**
 * Tells when a driver's caller can be captured the cheap way: when the same statement or command
 * came straight from the user's code before. Otherwise the stack must be looked at now.
 */
import type { Scope } from '../recording/context.ts';
import type { Site } from '../recording/origins/call-site.ts';
import { type Caller, callerIn } from '../recording/origins/caller.ts';
import { isUsers } from '../recording/origins/frames.ts';

const MAX_KNOWN = 2000;
const MAX_LENGTH = 4096;
/** How many of the driver's own frames may come before the user's. */
const MAX_BETWEEN = 3;

/** False once a subject has come another way too. */
const direct = new Map<unknown, boolean>();

export function isDirect(scope: Scope, subject: unknown): boolean {
  return scope.caller === undefined && direct.get(subject) === true;
}

export function learnCaller(scope: Scope, subject: unknown, site: Site): Caller {
  if (
    typeof subject === 'string' &&
    subject.length <= MAX_LENGTH &&
    direct.get(subject) !== false
  ) {
    if (direct.size >= MAX_KNOWN) direct.clear();
    const near = site.frames.slice(0, MAX_BETWEEN + 1);
    direct.set(
      subject,
      near.some((frame) => !frame.isAsync && isUsers(frame)),
    );
  }
  return callerIn(scope, site);
}
