/**
 * The caller of a driver. Half the cost of a stack is in reading it, which is far cheaper for many
 * in a row. So that waits for the save, when the same statement or command came straight from the
 * user's code before. Otherwise the user's frame may be missing, and that must be known now.
 */
import type { Scope } from '../context.ts';
import { captureSite, type Trace } from './trace.ts';
import { CallSite, callerIn } from './call-site.ts';
import { isUserFrame } from './frames.ts';
import { captureStack } from './stack.ts';

const FRAMES = 12;
const MAX_KNOWN = 2000;
const MAX_LENGTH = 4096;
/** How many of the driver's own frames may come before the user's. */
const MAX_BETWEEN = 3;

/** False once a subject has come another way too. */
const direct = new Map<unknown, boolean>();

/** `door` is the running wrapper of the driver's method. V8 pays for every frame above it. */
export function callerOf(
  door: (...args: never[]) => unknown,
  scope: Scope,
  subject: unknown,
): CallSite {
  if (scope.caller !== undefined || direct.get(subject) !== true) {
    return learn(scope, subject, captureSite(door));
  }
  return new CallSite(undefined, captureStack(door, FRAMES));
}

function learn(scope: Scope, subject: unknown, site: Trace): CallSite {
  const isShort = typeof subject === 'string' && subject.length <= MAX_LENGTH;
  if (isShort && direct.get(subject) !== false) {
    if (direct.size >= MAX_KNOWN) direct.clear();
    const near = site.frames.slice(0, MAX_BETWEEN + 1);
    direct.set(
      subject,
      near.some((frame) => !frame.isAsync && isUserFrame(frame)),
    );
  }
  return callerIn(scope, site);
}
