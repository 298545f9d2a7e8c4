import { summarize } from '../../profile/summary.ts';
import { contain } from '../recording/contain.ts';
import { unrecorded } from '../recording/context.ts';
import { excused, openRecordings } from '../recording/event-loop.ts';
import { endRecording } from '../recording/lifecycle.ts';
import type { OnChange, Recording } from '../recording/recording.ts';
import { serialize } from '../recording/serialize.ts';
import { shared } from '../recording/state.ts';
import { monotonic, realTimers } from '../recording/time.ts';
import type { Saved, Store } from './store.ts';

const TICK_MS = 200;
/** Under load a batch is saved early, while its objects are still young and cheap to collect. */
const FULL_BATCH = 24;
/** A request that runs this long is saved as pending. */
const PENDING_AFTER_MS = 700;
/** Each save writes the whole profile again, so one that keeps changing is held to this rate. */
const BYTES_PER_MS = 200;

const savers = shared('savers', () => new Map<Store, Saver>());

export function saverFor(store: Store): Saver {
  if (savers.size === 0) saveBeforeExit();
  const saver = savers.get(store) ?? new Saver(store);
  savers.set(store, saver);
  return saver;
}

/** Takes recordings to a store in batches, off the requests' path. */
export class Saver {
  readonly #store: Store;
  readonly #changed = new Set<Recording>();
  readonly #restsUntil = new WeakMap<Recording, number>();
  /** Weakly, since most are forgotten long before their time for late work is up. */
  #lingering: { recording: WeakRef<Recording>; until: number }[] = [];
  #timer: NodeJS.Timeout | undefined;
  #ended = 0;

  constructor(store: Store) {
    this.#store = store;
  }

  readonly onChange: OnChange = (recording, hasEnded) => {
    this.#changed.add(recording);
    this.#timer ??= unrecorded(() => realTimers.setInterval(() => this.#tick(), TICK_MS).unref());
    if (!hasEnded) return;
    this.#restsUntil.delete(recording);
    if (++this.#ended === FULL_BATCH) unrecorded(() => realTimers.setImmediate(() => this.#tick()));
  };

  /** Saves every recording that has ended, and the one with `id` even if it has not. */
  flush(id?: string): void {
    for (const recording of openRecordings()) {
      if (recording.profile.id === id) recording.changed();
    }
    this.#save((recording) => recording.endedAt !== undefined || recording.profile.id === id);
  }

  #tick(): void {
    const now = monotonic();
    this.#save((recording) => {
      const isReady =
        recording.endedAt !== undefined || now - recording.startedAt > PENDING_AFTER_MS;
      return isReady && (now >= (this.#restsUntil.get(recording) ?? 0) || !recording.isLive());
    });

    const due = this.#lingering.findIndex(({ until }) => until > now);
    for (const { recording } of this.#lingering.splice(0, due < 0 ? Infinity : due)) {
      recording.deref()?.release();
    }
    if (this.#changed.size > 0 || this.#lingering.length > 0) return;
    realTimers.clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #save(isDue: (recording: Recording) => boolean): void {
    this.#ended = 0;
    const due = [...this.#changed].filter(isDue);
    if (due.length === 0) return;
    unrecorded(() =>
      excused(() => {
        const batch = due.map((recording) => contain('A profile', () => this.#pack(recording)));
        this.#store.save(batch.filter((saved) => saved !== undefined));
      }),
    );
  }

  #pack(recording: Recording): Saved | undefined {
    try {
      if (recording.isDiscarded) return undefined;
      const json = serialize(recording);
      const isFirstSinceEnd = recording.endedAt !== undefined && !this.#restsUntil.has(recording);
      if (isFirstSinceEnd) this.#linger(recording);
      this.#restsUntil.set(
        recording,
        monotonic() + (isFirstSinceEnd ? 0 : json.length / BYTES_PER_MS),
      );
      return { summary: summarize(recording.profile), json };
    } finally {
      this.#changed.delete(recording);
    }
  }

  #linger(recording: Recording): void {
    const until = monotonic() + recording.settings.limits.afterResponseMs;
    this.#lingering.push({ recording: new WeakRef(recording), until });
  }
}

/** No signal handler is added: that would change how the process ends. */
function saveBeforeExit(): void {
  const flush = (): void => {
    for (const saver of savers.values()) saver.flush();
  };
  // A store that writes over the network can still finish after `beforeExit`.
  process.on('beforeExit', flush);
  process.on('exit', () => {
    for (const recording of openRecordings()) {
      recording.profile.aborted = true;
      endRecording(recording);
    }
    flush();
  });
}
