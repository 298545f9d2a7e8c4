/**
 * The file store's folder, in format 2. It is a row of segments of about 1 MB, and pruning deletes whole ones.
 *
 * - `<segment>.v2.profiles` has a line of JSON for each ended profile. Each origin stands once in
 *   `origins`, and an entry has its index in `origin`. `routeTable` has a digest in place of all but
 *   a short `routes`.
 * - `<segment>.v2.index` has a line for each save: `[segment, offset, length, summary]`, and for a
 *   running profile the name of its file.
 * - `.attachments/<segment>-<digest>.routes` is a route table, as gzipped JSON.
 * - `.attachments/<segment>-<random>.running` is the last save of a running profile.
 * - `.heartbeats/` has an empty file for each process, and `.audit` has the audits' findings.
 *
 * The first two are append-only, and the last save of an id counts. Each save is also noted in the
 * index of the segment that was the newest when the profile began. An id starts with that time, so
 * opening a profile reads one index, however full the store is.
 *
 * Format 1 has no attachments. Its `.v1.profiles` have the running profiles too, each with its `routes`.
 */
import { join } from 'node:path';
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
import { newerFormat, STORE_FORMAT } from '../records.ts';
import { Attachments } from './attachments.ts';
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
  readonly attachments: Attachments;
  #listing: Listing | undefined;
  #newestSeen: Segment = 0;
  /** Of segments that have been followed by others, and so have stopped growing. */
  #closed = new Map<Segment, { bytes: number; writtenAt: number }>();
  /** The segment of each file in the last listing. A full store has hundreds, of which few are new. */
  #files = new Map<string, Segment>();
  /** The segments that an earlier release has written, and their formats. */
  readonly #olderFormats = new Map<Segment, number>();

  constructor(path: string) {
    this.path = path;
    this.attachments = new Attachments(path);
  }

  formatOf(segment: Segment): number {
    return this.#olderFormats.get(segment) ?? STORE_FORMAT;
  }

  indexFile(segment: Segment): string {
    return join(this.path, `${segment}.v${this.formatOf(segment)}.index`);
  }

  profilesFile(segment: Segment): string {
    return join(this.path, `${segment}.v${this.formatOf(segment)}.profiles`);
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
    const attached = this.attachments.list();
    let total = 0;
    for (const [age, segment] of this.segments().toReversed().entries()) {
      const facts = known.get(segment) ?? this.#measure(segment);
      // The newest profiles stay even when they alone are over the limit.
      const size = facts.bytes + this.attachments.sizeOf(attached.get(segment));
      const fits = total === 0 || total + size <= bytes;
      total += size;
      if (age > 0 && (!fits || facts.writtenAt < since)) this.remove(segment);
      else if (age > 1) this.#closed.set(segment, facts);
    }
    this.removeOrphans(attached);
  }

  /** Removes the attachments of the segments that are gone. */
  removeOrphans(attached: Map<Segment, string[]> = this.attachments.list()): void {
    for (const [segment, names] of attached) {
      if (segment >= this.#newestSeen || existsSync(this.indexFile(segment))) continue;
      for (const name of names) this.attachments.remove(name);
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
    if (Number(format) > STORE_FORMAT)
      throw newerFormat(`The store in ${this.path}`, Number(format));
    if (kind === 'index' || kind === 'profiles') {
      const stats = lstatSync(join(this.path, name), { throwIfNoEntry: false });
      if (Number(format) < STORE_FORMAT) this.#olderFormats.set(Number(segment), Number(format));
      // Another process may have pruned it since the listing.
      if (!stats || stats.isFile()) return stats && Number(segment);
    }
    if (!name.startsWith('.')) {
      reportStoreFault(`Passed over a file in ${this.path} that is not ours`, name);
    }
    return undefined;
  }
}
