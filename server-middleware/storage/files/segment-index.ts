import { dirname } from 'node:path';
import type { Summary } from '../../../profile/summary.ts';
import { statSync } from '../../runtime/fs.ts';
import { reportStoreFault } from '../../runtime/notices.ts';
import { isSummary, parseJson, takesNewPlace } from '../records.ts';
import { isAttachmentName } from './attachments.ts';
import { readRange } from './bytes.ts';
import type { Segment } from './folder.ts';

/** One line of an index: a save, and where its bytes are. A running profile's are in an attachment. */
export type IndexLine = [
  segment: Segment,
  offset: number,
  length: number,
  summary: Summary,
  attachment?: string,
];

export interface Slot {
  last: IndexLine;
  /** The segment in which the profile took its place in the order. */
  listedIn: Segment;
}

const NEWLINE = 0x0a;
/** Far above any index that we write. It keeps a foreign file from filling the heap. */
const MAX_READ_BYTES = 64 * 1024 * 1024;

export function reportDamage(file: string): void {
  reportStoreFault(`Passed over a torn or damaged record in ${dirname(file)}`, file);
}

/** Reads an index from where it last stopped. */
export class IndexTail {
  readonly #file: string;
  #position: number;

  constructor(file: string, position = 0) {
    this.#file = file;
    this.#position = position;
  }

  read(): IndexLine[] {
    const stats = statSync(this.#file, { throwIfNoEntry: false });
    if (!stats?.isFile() || stats.size <= this.#position) return [];
    const bytes = readRange(this.#file, this.#position, MAX_READ_BYTES);
    // Half a line at the end is being written, or is torn: the next append will tell which.
    const lastLine = bytes.lastIndexOf(NEWLINE) + 1;
    const isLastWhole =
      lastLine < bytes.length && isIndexLine(parseJson(bytes.toString('utf8', lastLine)));
    const whole = isLastWhole ? bytes.length : lastLine;
    this.#position += whole;

    const lines: IndexLine[] = [];
    for (const text of bytes.toString('utf8', 0, whole).split('\n')) {
      if (!text) continue;
      const line = parseJson(text);
      if (isIndexLine(line)) lines.push(line);
      else reportDamage(this.#file);
    }
    return lines;
  }
}

/** The profiles that one index tells of, in their order. */
export class SegmentIndex {
  readonly #slots = new Map<string, Slot>();
  readonly #tail: IndexTail;

  constructor(file: string) {
    this.#tail = new IndexTail(file);
  }

  read(): ReadonlyMap<string, Slot> {
    for (const line of this.#tail.read()) {
      const [segment, , , summary] = line;
      const slot = this.#slots.get(summary.id);
      if (slot && !takesNewPlace(slot.last[3], summary)) {
        slot.last = line;
      } else {
        this.#slots.delete(summary.id);
        this.#slots.set(summary.id, { last: line, listedIn: segment });
      }
    }
    return this.#slots;
  }
}

function isIndexLine(line: unknown): line is IndexLine {
  if (!Array.isArray(line) || !isSummary(line[3])) return false;
  return line.slice(0, 3).every(isCount) && (line[4] === undefined || isAttachmentName(line[4]));
}

function isCount(value: unknown): boolean {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}
