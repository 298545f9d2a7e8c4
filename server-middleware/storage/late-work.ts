/** Keeps what saved recordings need for work after the response, for as long as that is recorded. */
import type { PackedProfile } from '../../profile/packed.ts';
import { contain } from '../recording/contain.ts';
import type { SavedContents } from '../recording/contents.ts';
import { unrecorded } from '../recording/context.ts';
import type { Recording } from '../recording/recording.ts';
import { printOnce } from '../runtime/notices.ts';
import { monotonic } from '../runtime/time.ts';
import { toBytes } from './encoded.ts';
import { parseProfile } from './records.ts';
import type { Store } from './store.ts';

interface Group extends SavedContents {
  clearAt: number;
  /** The profiles that the store cannot give back. Undefined once they had to make room. */
  copies: WeakMap<object, Buffer> | undefined;
  bytes: number;
  hasLostCopies?: boolean;
}

/** The contents of the recordings that are saved within this time are let go together. */
const GROUP_MS = 500;
const MAX_COPIED_BYTES = 64 * 1024 * 1024;
const NO_ROOM =
  'Some work after a response was not recorded, since over 64 MB of newer profiles were waiting for theirs.';

export class LateWork {
  readonly #store: Store;
  /** Oldest first. */
  readonly #groups: Group[] = [];
  #bytes = 0;

  constructor(store: Store) {
    this.#store = store;
  }

  get isEmpty(): boolean {
    return this.#groups.length === 0;
  }

  /** Call it after each save of an ended recording, and after each time that `keep` turns it down. */
  expectMore(recording: Recording, { json, isStored }: { json: string; isStored: boolean }): void {
    const until = monotonic() + recording.settings.limits.afterResponseMs;
    const group = (recording.savedContents as Group | undefined) ?? this.#groupUntil(until);
    if (isStored && this.#store.recall) group.copies?.delete(recording);
    else this.#copy(recording, json, group);
    recording.moveContentsTo(group);
  }

  letGoOfExpired(now: number): void {
    while ((this.#groups[0]?.clearAt ?? now) < now) {
      const group = this.#groups.shift() as Group;
      group.byRecording = undefined;
      this.#dropCopies(group);
    }
  }

  #copy(recording: Recording, json: string, group: Group): void {
    const bytes = toBytes(json);
    const added = bytes.length - (group.copies?.get(recording)?.length ?? 0);
    (group.copies ??= new WeakMap()).set(recording, bytes);
    group.bytes += added;
    this.#bytes += added;
    for (const oldest of this.#groups) {
      if (this.#bytes <= MAX_COPIED_BYTES) break;
      this.#dropCopies(oldest);
      oldest.hasLostCopies = true;
    }
  }

  #dropCopies(group: Group): void {
    this.#bytes -= group.bytes;
    group.bytes = 0;
    group.copies = undefined;
  }

  #groupUntil(at: number): Group {
    const last = this.#groups.at(-1);
    if (last && last.clearAt >= at) return last;
    const group: Group = {
      byRecording: new WeakMap(),
      recall: (recording) => this.#recall(recording, group),
      clearAt: at + GROUP_MS,
      copies: undefined,
      bytes: 0,
    };
    this.#groups.push(group);
    return group;
  }

  #recall(recording: { id: string }, group: Group): PackedProfile | null {
    const copy = group.copies?.get(recording);
    const read = (): PackedProfile | null | undefined =>
      copy ? parseProfile(recording.id, copy.toString()) : this.#store.recall?.(recording.id);
    // Outside the recording, which would be asked for its profile again to note a fault.
    const profile = unrecorded(() => contain('Work after a response', read)) ?? null;
    if (!profile && group.hasLostCopies) printOnce(NO_ROOM);
    return profile;
  }
}
