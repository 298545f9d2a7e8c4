import type { Place, TimelineEvent } from '../../../profile/profile.ts';
import type { Scope } from '../context.ts';
import { labelOf } from '../values/inspect.ts';
import type { Outcome } from '../outcome.ts';
import { monotonic, rounded } from '../../runtime/time.ts';

type Kind = NonNullable<TimelineEvent['kind']>;

/** A bar on the timeline that has begun. */
export class OpenEvent implements Outcome {
  /** For the work under it. */
  readonly scope: Scope;
  readonly #startedAt: number;
  readonly #event: TimelineEvent | undefined;

  constructor(
    scope: Scope,
    kind: Kind,
    name: unknown,
    place?: Place,
    startedAt: number = monotonic(),
  ) {
    this.#startedAt = startedAt;
    const { recording, parent } = scope;
    this.scope = scope;
    const description = recording.secrets.inText(labelOf(name));
    if (!recording.admits('timelineData')) return;

    const start = recording.instant(this.#startedAt);
    this.#event = {
      description,
      start,
      end: start,
      duration: 0,
      color: null,
      data: null,
      parent,
      kind,
      pending: true,
      file: place?.file,
      line: place?.line,
    };
    this.scope = {
      ...scope,
      mark: undefined,
      parent: recording.add('timelineData', this.#event),
    };
  }

  /** Changes what was not known when the bar began. Call it before `end`. */
  update(
    changes: Partial<Pick<TimelineEvent, 'description' | 'data' | 'kind' | 'file' | 'line'>>,
  ): void {
    if (this.#event) Object.assign(this.#event, changes);
  }

  end(): void {
    this.endAt(monotonic());
  }

  endAt(endedAt: number): void {
    const event = this.#event;
    if (!event?.pending) return;
    event.end = this.scope.recording.instant(endedAt);
    event.duration = rounded(endedAt - this.#startedAt);
    event.pending = undefined;
    this.scope.recording.changed();
  }

  succeed(): void {
    this.end();
  }

  fail(): void {
    this.end();
  }
}
