/** The size and a checksum of an answer, by which two can be compared when their bodies are not kept. */
import { isCut } from '../../../profile/verdict/json.ts';
import type { Recording } from '../../recording/recording.ts';

/** Past this much, only the size counts, so that a download costs no more than a page. */
const MAX_SUMMED_BYTES = 1024 * 1024;

let crc32: typeof import('node:zlib').crc32 | undefined;

export class ResponseDigest {
  #size = 0;
  #sum = 0;

  /** Takes the first two arguments of a stream's `write` or `end`. */
  add(chunk: unknown, encoding: unknown): void {
    if (typeof chunk !== 'string' && !ArrayBuffer.isView(chunk)) return;
    const as = typeof encoding === 'string' && Buffer.isEncoding(encoding) ? encoding : 'utf8';
    const size = typeof chunk === 'string' ? Buffer.byteLength(chunk, as) : chunk.byteLength;
    this.#size += size;
    // Node has `crc32` from 20.15, and another runtime may lack it.
    crc32 ??= process.getBuiltinModule('node:zlib').crc32;
    if (crc32 && size > 0 && this.#size <= MAX_SUMMED_BYTES)
      this.#sum = crc32(chunk as string, this.#sum);
  }

  /** Call it once the profile has its `responseBody`, if it gets one. */
  describe({ profile, contents }: Recording): void {
    profile.responseSize = this.#size;
    // With the rest of a body known, its checksum would let a short masked value be guessed.
    const isWhole = contents.responseJson !== undefined;
    const isNeeded =
      !isWhole && (profile.responseBody === undefined || isCut(profile.responseBody));
    if (isNeeded && crc32 && this.#size <= MAX_SUMMED_BYTES)
      profile.responseDigest = this.#sum.toString(36);
  }
}
