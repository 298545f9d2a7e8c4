/** The name and the place that a profile shows for a middleware or a handler. */
import { relative, sep } from 'node:path';
import type { Place } from '../../../profile/profile.ts';
import { beforeRecordings } from '../../recording/lifecycle.ts';
import { resolve } from '../../recording/origins/frames.ts';
import { definitionOf } from '../../recording/origins/functions.ts';
import { listScriptsOnce } from '../../recording/origins/running-scripts.ts';
import { framesOf, type Stack, stackClass } from '../../recording/origins/stack.ts';
import { readTrace } from '../../recording/origins/trace.ts';
import { nameOf } from '../../recording/values/inspect.ts';
import { withoutBlockReport } from '../../runtime/own-work.ts';
import { workingFolder } from '../../runtime/working-folder.ts';

export interface Label {
  name: string;
  place: Place | undefined;
  /** The step leads into a framework on top of the router, whose own adapter draws the bars. */
  hasOwnBars?: boolean;
}

/** The call that added a step to a router. Its stack is read when the step is first shown. */
export interface Registration {
  stack?: Stack;
  label?: () => Label;
}

/** A router's own frames, between its hooked method and the user's call, are fewer than this. */
const REGISTRATION_DEPTH = 12;
/** JavaScript names a function after the property or the export that holds it, which says nothing. */
const EMPTY_NAME =
  /^(?:|anonymous|default|fn|handler?|middleware|method|on(?:Request|Send)|pre(?:Handler|Parsing|Validation|Serialization))$/;
const PACKAGE_WITH_OWN_BARS = '@nestjs/core';

let givenLabel: Registration['label'];
let isPrepared = false;

/** Call this from the hook on a router's method, at start-up. */
export function captureRegistration(): Registration {
  if (!isPrepared) listScriptsBeforeFirstRequest();
  return givenLabel ? { label: givenLabel } : { stack: new (stackClass(REGISTRATION_DEPTH))() };
}

/** Every step that `register` adds to a router gets this label, which is worked out when it is first shown. */
export function registerWithLabel<Result>(label: () => Label, register: () => Result): Result {
  const outer = givenLabel;
  givenLabel = label;
  try {
    return register();
  } finally {
    givenLabel = outer;
  }
}

/**
 * The place is the user's line that registered the step. For a step that was registered before
 * Tickwork started, it is the line where the user's function begins.
 */
export function labelStep(step: object, registration?: Registration): Label {
  if (registration?.label) return registration.label();
  const definition = definitionOf(step);
  const place = placeOf(registration?.stack) ?? definition.place;
  const own = functionName(definition.inner);
  const name = definition.package ?? (EMPTY_NAME.test(own) && place ? shortPlace(place) : own);
  const hasOwnBars = definition.packages.includes(PACKAGE_WITH_OWN_BARS);
  return { name: name || 'anonymous', place, hasOwnBars };
}

export function functionName(step: object): string {
  return nameOf(step).replace(/^(?:bound )+/, '');
}

/** A frame that merely awaits the registration, as `await app.listen()` does, did not make it. */
function placeOf(stack: Stack | undefined): Place | undefined {
  const raw = stack && withoutBlockReport(() => readTrace(framesOf(stack)).trace.userFrame);
  const frame = raw && !raw.isAsync ? resolve(raw) : null;
  return frame ? { file: frame.file, line: frame.line } : undefined;
}

function shortPlace({ file, line }: Place): string {
  const parts = relative(workingFolder(), file).split(sep);
  return `${parts
    .filter((part) => part !== '..')
    .slice(-3)
    .join('/')}:${line}`;
}

/** Listing the scripts takes up to a tenth of a second, which must not count as a request's time. */
function listScriptsBeforeFirstRequest(): void {
  isPrepared = true;
  const stop = beforeRecordings((type) => {
    if (type !== 'request') return;
    stop();
    listScriptsOnce();
  });
}
