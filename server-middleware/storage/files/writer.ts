import type { Limits } from '../../options.ts';
import { realDate } from '../../runtime/time.ts';
import { DAY_MS } from '../records.ts';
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

  constructor(folder: Folder, limits: Limits) {
    this.#folder = folder;
    this.#limits = limits;
    this.#segmentBytes = Math.min(SEGMENT_BYTES, limits.storeBytes / MIN_SEGMENTS);
  }

  write(batch: Saved[]): void {
    let segments = this.#folder.segments();
    let newest = segments.at(-1);
    const segmentMs = (this.#limits.storeDays * DAY_MS) / MIN_SEGMENTS;
    if (newest === undefined || realDate.now() - newest > segmentMs) {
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
    const { bytes: profiles, lengths } = toLines(batch.map(({ json }) => json));
    const start = append(this.#folder.profilesFile(segment), profiles);

    const indexes = new Map<Segment, string[]>();
    let from = 1;
    const add = (target: Segment, line: string): unknown =>
      indexes.get(target)?.push(line) ?? indexes.set(target, [line]);
    batch.forEach(({ summary }, at) => {
      const length = lengths[at] ?? 0;
      const line = JSON.stringify([segment, start + from, length, summary] satisfies IndexLine);
      from += length + 1;
      const home = homeOf(summary.id, segments) ?? segment;
      if (home !== segment) add(home, line);
      add(segment, line);
    });

    // Homes first: whoever learns of a save from the newest index goes on to ask its home.
    let size = start + profiles.length;
    for (const [target, lines] of [...indexes].sort(([a], [b]) => a - b)) {
      const { bytes } = toLines(lines);
      const end = append(this.#folder.indexFile(target), bytes) + bytes.length;
      if (target === segment) size += end;
    }
    return size;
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
