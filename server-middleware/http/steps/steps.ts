/** Puts middleware and handlers, together called steps, on the timeline. */
import type { Place } from '../../../profile/profile.ts';
import { runAsStackRoot, type Scope } from '../../recording/context.ts';
import { addThrown } from '../../recording/entries/thrown.ts';
import { OpenEvent } from '../../recording/entries/timeline.ts';
import {
  isPlainPromise,
  observePromise,
  type Outcome,
  reportThrow,
} from '../../recording/outcome.ts';
import { nameHandler, nameMiddleware, withdrawHandler } from '../routes/naming.ts';

export type Step = (this: unknown, ...args: never[]) => unknown;

export interface Role {
  /** A span is other work of the framework's, such as rendering. */
  kind: 'middleware' | 'handler' | 'span';
  name: string;
  place?: Place | undefined;
  /** The step leads into a framework on top of the router, whose own adapter draws the bars. */
  hasOwnBars?: boolean;
  /** The handler is an action that the client called by its name, which becomes the operation. */
  isAction?: boolean;
  /** The step gets a bar, and is listed neither as a middleware nor as the handler. */
  isUnlisted?: boolean;
}

let scopeOfStep: (step: OpenStep) => Scope;
export const scopeUnder = (step: OpenStep): Scope => scopeOfStep(step);

/** A step that has begun. As an outcome, it ends either way. */
export class OpenStep implements Outcome {
  readonly #outer: Scope;
  readonly #name: string;
  readonly #bar: OpenEvent | undefined;

  static {
    scopeOfStep = (step) => step.#bar?.scope ?? step.#outer;
  }

  constructor(scope: Scope, role: Role) {
    const { kind, name, place, hasOwnBars, isAction, isUnlisted } = role;
    this.#outer = scope;
    this.#name = name;
    if (kind === 'handler' && !isUnlisted)
      nameHandler(scope, { name, place, hasOwnBars }, isAction);
    if (hasOwnBars) return;
    if (kind === 'middleware' && !isUnlisted) nameMiddleware(scope, name);
    this.#bar = new OpenEvent(scope, kind, name, place);
  }

  /** Runs `work` under the step's bar. */
  run<Result>(work: () => Result): Result {
    return runAsStackRoot(scopeOfStep(this), work);
  }

  /** Changes what was not known when the bar began. */
  rename({ kind, name, place }: Partial<Role>): void {
    this.#bar?.update({ ...(kind && { kind }), ...(name && { description: name }), ...place });
  }

  /** A step that was taken for the handler has passed the request on, and so is a middleware. */
  passedOn(): void {
    withdrawHandler(this.#outer);
    nameMiddleware(this.#outer, this.#name);
    this.rename({ kind: 'middleware' });
  }

  end(): void {
    this.#bar?.end();
  }

  succeed(): void {
    this.end();
  }

  fail(): void {
    this.end();
  }
}

/** `doneAt` is the position among `args` of a callback by which the step may say that it is done. */
export function runWithCallback(
  outer: Scope,
  role: Role,
  step: Step,
  self: unknown,
  args: unknown[],
  doneAt?: number,
): unknown {
  const open = new OpenStep(outer, role);
  if (role.hasOwnBars) return step.apply(self, args as never[]);
  const fail = (error: unknown): void => {
    open.end();
    addThrown(outer.recording, error);
  };

  const done = doneAt === undefined ? undefined : args[doneAt];
  if (typeof done === 'function') {
    const ending = (...results: unknown[]): unknown => {
      open.end();
      return runAsStackRoot(outer, () => done(...results));
    };
    args[doneAt ?? 0] = ending;
  }

  const result = reportThrow({ fail }, () =>
    runAsStackRoot(scopeOfStep(open), step, self, args as never[]),
  );
  if (isPlainPromise(result)) return observePromise(result, { succeed: () => open.end(), fail });
  // A step that gives neither a promise nor a result will call back, or ends with the response.
  if (result !== undefined && !done) open.end();
  return result;
}
