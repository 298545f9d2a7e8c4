import { join } from 'node:path';
import { FORMAT } from '../../../profile/profile.ts';
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  removeFileSync,
  statSync,
  writeFileSync,
} from '../../runtime/fs.ts';
import { reportStoreFault } from '../../runtime/notices.ts';
import { monotonic, realDate } from '../../runtime/time.ts';
import { newerFormat } from '../records.ts';
import { sizeOf } from './bytes.ts';

/** A pair of files, named by the Unix millisecond at which it was begun. */
export type Segment = number;

const SEGMENT_FILE = /^(\d{13})\.v(\d+)\.(\w+)$/;

/** A folder's time stamp moves in steps: of a clock tick, or on some disks of whole seconds. */
const FINE_STEP_MS = 20;
const COARSE_STEP_MS = 2000;

interface Listing {
  changedAt: number;
  /** When that time stamp was first seen. Until its step has passed, a change may not move it. */
  seenAt: number;
  isSettled: boolean;
  segments: Segment[];
}

/** The files of a store. It touches none but its own. */
export class Folder {
  readonly path: string;
  #listing: Listing | undefined;
  #newestSeen: Segment = 0;
  /** Of segments that have been followed by others, and so have stopped growing. */
  #closed = new Map<Segment, { bytes: number; writtenAt: number }>();
  /** The segment of each file in the last listing. A full store has hundreds, of which few are new. */
  #files = new Map<string, Segment>();

  constructor(path: string) {
    this.path = path;
  }

  indexFile(segment: Segment): string {
    return join(this.path, `${segment}.v${FORMAT}.index`);
  }

  profilesFile(segment: Segment): string {
    return join(this.path, `${segment}.v${FORMAT}.profiles`);
  }

  /** Oldest first. Throws when a newer Tickwork has written here. */
  segments(): readonly Segment[] {
    if (!existsSync(this.path)) return [];
    const changedAt = statSync(this.path).mtimeMs;
    const known = this.#listing?.changedAt === changedAt ? this.#listing : undefined;
    if (known?.isSettled) return known.segments;
    const now = monotonic();
    const seenAt = known?.seenAt ?? now;
    const isSettled = now - seenAt > (changedAt % 1000 === 0 ? COARSE_STEP_MS : FINE_STEP_MS);
    this.#listing = { changedAt, seenAt, isSettled, segments: this.#read() };
    this.#newestSeen = Math.max(this.#newestSeen, this.#listing.segments.at(-1) ?? 0);
    return this.#listing.segments;
  }

  /** Its name is past all that were listed, also deleted ones: readers remember a name's content. */
  begin(): Segment {
    const segment = Math.max(realDate.now(), this.#newestSeen + 1);
    mkdirSync(this.path, { recursive: true, mode: 0o700 });
    writeFileSync(this.indexFile(segment), '', { encoding: 'utf8', flag: 'a', mode: 0o600 });
    return (this.#newestSeen = segment);
  }

  /** Keeps the newest segments that fit in `bytes` and were written to since `since`. */
  prune(bytes: number, since: number): void {
    const known = this.#closed;
    this.#closed = new Map();
    let total = 0;
    for (const [age, segment] of this.segments().toReversed().entries()) {
      const facts = known.get(segment) ?? this.#measure(segment);
      // The newest profiles stay even when they alone are over the limit.
      const fits = total === 0 || total + facts.bytes <= bytes;
      total += facts.bytes;
      if (age > 0 && (!fits || facts.writtenAt < since)) this.remove(segment);
      else if (age > 1) this.#closed.set(segment, facts);
    }
  }

  remove(segment: Segment): void {
    removeFileSync(this.indexFile(segment));
    removeFileSync(this.profilesFile(segment));
  }

  #measure(segment: Segment): { bytes: number; writtenAt: number } {
    const profiles = statSync(this.profilesFile(segment), { throwIfNoEntry: false });
    return {
      bytes: (profiles?.size ?? 0) + sizeOf(this.indexFile(segment)),
      writtenAt: profiles?.mtimeMs ?? segment,
    };
  }

  #read(): Segment[] {
    const files = new Map<string, Segment>();
    for (const name of readdirSync(this.path)) {
      const segment = this.#files.get(name) ?? this.#segmentOf(name);
      if (segment !== undefined) files.set(name, segment);
    }
    this.#files = files;
    return [...new Set(files.values())].sort((a, b) => a - b);
  }

  #segmentOf(name: string): Segment | undefined {
    const [, segment, format, kind] = SEGMENT_FILE.exec(name) ?? [];
    if (Number(format) > FORMAT) throw newerFormat(`The store in ${this.path}`, Number(format));
    if (kind === 'index' || kind === 'profiles') {
      const stats = lstatSync(join(this.path, name), { throwIfNoEntry: false });
      // Another process may have pruned it since the listing.
      if (!stats || stats.isFile()) return stats && Number(segment);
    }
    if (!name.startsWith('.')) {
      reportStoreFault(`Passed over a file in ${this.path} that is not ours`, name);
    }
    return undefined;
  }
}
