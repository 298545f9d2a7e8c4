import type { Summary } from '../../../profile/summary.ts';
import type { Limits } from '../../options.ts';
import { realDate } from '../../runtime/time.ts';
import { DAY_MS, STORE_FORMAT } from '../records.ts';
import type { Saved } from '../store.ts';
import { append } from './bytes.ts';
import type { Folder, Segment } from './folder.ts';
import { homeOf } from './home.ts';
import type { IndexLine } from './segment-index.ts';

/** A segment is what one read has to parse, and what one pruning removes. */
const SEGMENT_BYTES = 1024 * 1024;
const MIN_SEGMENTS = 8;
const SCRATCH_BYTES = 2 * 1024 * 1024;
const NEWLINE = 10;

export class Writer {
  readonly #folder: Folder;
  readonly #limits: Limits;
  readonly #segmentBytes: number;
  #pruned = false;
  /** By id, the attachment that has the last save of each running profile. */
  readonly #running = new Map<string, string>();

  constructor(folder: Folder, limits: Limits) {
    this.#folder = folder;
    this.#limits = limits;
    this.#segmentBytes = Math.min(SEGMENT_BYTES, limits.storeBytes / MIN_SEGMENTS);
  }

  write(batch: Saved[]): void {
    let segments = this.#folder.segments();
    let newest = segments.at(-1);
    const segmentMs = (this.#limits.storeDays * DAY_MS) / MIN_SEGMENTS;
    const isOutdated = (segment: Segment): boolean =>
      realDate.now() - segment > segmentMs || this.#folder.formatOf(segment) < STORE_FORMAT;
    if (newest === undefined || isOutdated(newest)) {
      newest = this.#folder.begin();
      this.#pruned = false;
    }
    if (!this.#pruned) {
      this.#prune();
      segments = this.#folder.segments();
    }

    // The next segment is begun now rather than at the next save, so that it is the home of the
    // requests that start meanwhile.
    if (this.#append(batch, newest, segments) >= this.#segmentBytes) {
      this.#folder.begin();
      this.#prune();
    }
  }

  /** Profiles first, so that no index line points at bytes that are not there. */
  #append(batch: Saved[], segment: Segment, segments: readonly Segment[]): number {
    const { attachments } = this.#folder;
    for (const { routes } of batch) if (routes) attachments.addTable(segment, routes);
    const ended = batch.filter(({ summary }) => !summary.pending);
    const { bytes: profiles, lengths } = toLines(ended.map(({ json }) => json));
    const start = append(this.#folder.profilesFile(segment), profiles);

    const indexes = new Map<Segment, string[]>();
    const add = (target: Segment, line: string): unknown =>
      indexes.get(target)?.push(line) ?? indexes.set(target, [line]);
    const replaced: string[] = [];
    let [from, next] = [start + 1, 0];
    for (const { summary, json } of batch) {
      const earlier = this.#running.get(summary.id);
      if (earlier) replaced.push(earlier);
      this.#running.delete(summary.id);
      let line: IndexLine;
      if (summary.pending) line = this.#attach(segment, summary, json);
      else {
        line = [segment, from, lengths[next++] ?? 0, summary];
        from += line[2] + 1;
      }
      const text = JSON.stringify(line);
      const home = homeOf(summary.id, segments) ?? segment;
      if (home !== segment) add(home, text);
      add(segment, text);
    }

    // Homes first: whoever learns of a save from the newest index goes on to ask its home.
    let size = start + profiles.length;
    for (const [target, lines] of [...indexes].sort(([a], [b]) => a - b)) {
      const { bytes } = toLines(lines);
      const end = append(this.#folder.indexFile(target), bytes) + bytes.length;
      if (target === segment) size += end;
    }
    for (const name of replaced) attachments.remove(name);
    return size;
  }

  /** A stream may be saved thousands of times, so each save replaces the one before. */
  #attach(segment: Segment, summary: Summary, json: string): IndexLine {
    const bytes = Buffer.from(json);
    const name = this.#folder.attachments.addRunning(segment, bytes);
    this.#running.set(summary.id, name);
    return [segment, 0, bytes.length, summary, name];
  }

  #prune(): void {
    const { storeBytes, storeDays } = this.#limits;
    // Room is left for the newest segment to fill, and for its last batch to overshoot.
    this.#folder.prune(storeBytes - 2 * this.#segmentBytes, realDate.now() - storeDays * DAY_MS);
    this.#pruned = true;
  }
}

/** Used again for each write, since fresh memory costs more than the encoding does. */
let scratch: Buffer | undefined;

/** The bytes hold until the next call. The leading newline ends what a killed process left. */
function toLines(lines: string[]): { bytes: Buffer; lengths: number[] } {
  const fits = lines.reduce((most, line) => most + 3 * line.length + 1, 1) <= SCRATCH_BYTES;
  const buffer = fits
    ? (scratch ??= Buffer.allocUnsafeSlow(SCRATCH_BYTES))
    : Buffer.allocUnsafe(lines.reduce((size, line) => size + Buffer.byteLength(line) + 1, 1));
  let end = 0;
  buffer[end++] = NEWLINE;
  const lengths = lines.map((line) => {
    const length = buffer.write(line, end);
    end += length;
    buffer[end++] = NEWLINE;
    return length;
  });
  return { bytes: buffer.subarray(0, end), lengths };
}
