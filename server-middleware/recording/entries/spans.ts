/** A span of a tracer's, as a bar on the timeline. */
import type { Scope } from '../context.ts';
import type { CallSite } from '../origins/call-site.ts';
import { resolve } from '../origins/frames.ts';
import { labelOf } from '../values/inspect.ts';
import { snapshot } from '../values/snapshot.ts';
import { OpenEvent } from './timeline.ts';

const drawnByAdapters = new Set<string>();

/** For an adapter that has bars of its own for what its framework's spans stand for. */
export function omitSpans(prefix: string): void {
  drawnByAdapters.add(prefix);
}

export function isOmittedSpan(name: string): boolean {
  return [...drawnByAdapters].some((prefix) => name.startsWith(prefix));
}

export class OpenSpan {
  /** For the work under it. */
  readonly scope: Scope;
  readonly #event: OpenEvent;
  readonly #startedAt: number;
  #attributes: Record<string, unknown> | undefined;
  #hasEnded = false;

  constructor(scope: Scope, name: string, site: CallSite, startedAt: number) {
    const { userFrame } = site.trace;
    // The code that merely awaits a library did not start the library's span.
    const place = (userFrame && !userFrame.isAsync && resolve(userFrame)) || undefined;
    this.#startedAt = startedAt;
    this.#event = new OpenEvent(scope, 'span', name, place, startedAt);
    // An ORM's span lies between the user's call and the driver, so the mark must pass through it.
    this.scope = { ...scope, parent: this.#event.scope.parent };
  }

  rename(name: unknown): void {
    if (this.#hasEnded) return;
    this.#event.update({ description: this.scope.recording.secrets.inText(labelOf(name)) });
  }

  note(attributes: unknown): void {
    this.#attributes = Object.assign(this.#attributes ?? {}, attributes);
  }

  end(endedAt: number): void {
    const { recording } = this.scope;
    if (this.#hasEnded || !recording.isLive()) return;
    this.#hasEnded = true;
    if (this.#attributes) this.#event.update({ data: snapshot(this.#attributes, recording) });
    this.#attributes = undefined;
    this.#event.endAt(Math.max(endedAt, this.#startedAt));
  }
}
