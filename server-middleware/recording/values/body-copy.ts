/** The start of an HTTP body, copied as it passes, and read later. */
import type { HttpBody } from '../../../profile/profile.ts';
import type { ValueBudget } from './budget.ts';
import { decodeBody } from './charset.ts';
import { parseFields, snapshotFields } from './fields.ts';
import { snapshotText } from './snapshot-leaves.ts';

/** A multipart body's text would show its secret fields, and is mostly files. */
const NOT_TEXT = /^(?:multipart|image|audio|video|font)\/|grpc|protobuf|pdf|zip/i;

export class BodyCopy {
  readonly #limit: number;
  readonly #chunks: Buffer[] = [];
  #size = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Takes the first two arguments of a stream's `write`, `end` or `push`. */
  add(chunk: unknown, encoding?: unknown): void {
    const room = Math.max(0, this.#limit - this.#size);
    if (ArrayBuffer.isView(chunk)) {
      // The bytes are copied, since their owner may use the buffer again.
      const kept = new Uint8Array(chunk.buffer, chunk.byteOffset, Math.min(chunk.byteLength, room));
      if (room > 0) this.#chunks.push(Buffer.from(kept));
      this.#size += chunk.byteLength;
    } else if (typeof chunk === 'string') {
      const as = typeof encoding === 'string' && Buffer.isEncoding(encoding) ? encoding : 'utf8';
      // In hex, a byte takes two characters.
      if (room > 0) this.#chunks.push(Buffer.from(chunk.slice(0, 2 * room), as).subarray(0, room));
      this.#size += Buffer.byteLength(chunk, as);
    }
  }

  /** The arguments are the message's Content-Type and Content-Encoding. Bytes give nothing. */
  read(budget: ValueBudget, type = '', compression = ''): HttpBody {
    if (this.#size === 0 || NOT_TEXT.test(type) || budget.bytesLeft <= 0) return {};
    const [first, second] = this.#chunks;
    const sent = first && !second ? first : Buffer.concat(this.#chunks);
    const whole = decompress(sent, compression.trim().toLowerCase(), this.#limit);
    if (!whole) return {};
    const bytes = whole.bytes.subarray(0, this.#limit);
    // Of a compressed body that was cut, the real size is not known, and this is a lower bound.
    const omitted = whole.bytes.length - bytes.length + whole.unread + this.#size - sent.length;

    const { text } = decodeBody(bytes, type, omitted > 0);
    if (text === undefined) return {};
    const fields = omitted === 0 ? parseFields(text, type) : undefined;
    if (fields !== undefined) return { content: snapshotFields(fields, budget, true) };
    const size = text.length + omitted;
    return {
      body: budget.secrets.withVariablesOf(text, () => snapshotText(text, Infinity, budget, size)),
    };
  }
}

/** `unread` counts the compressed bytes that were left out to keep the result near `limit`. */
function decompress(
  bytes: Buffer,
  compression: string,
  limit: number,
): { bytes: Buffer; unread: number } | undefined {
  if (compression === '' || compression === 'identity') return { bytes, unread: 0 };
  const zlib = process.getBuiltinModule('node:zlib');
  const { Z_SYNC_FLUSH, BROTLI_OPERATION_FLUSH } = zlib.constants;
  const isRaw = compression === 'deflate' && ((bytes[0] ?? 0) & 15) !== 8;
  const methods: Record<string, [typeof zlib.unzipSync | undefined, number]> = {
    gzip: [zlib.unzipSync, Z_SYNC_FLUSH],
    'x-gzip': [zlib.unzipSync, Z_SYNC_FLUSH],
    deflate: [isRaw ? zlib.inflateRawSync : zlib.unzipSync, Z_SYNC_FLUSH],
    br: [zlib.brotliDecompressSync, BROTLI_OPERATION_FLUSH],
    zstd: [Reflect.get(zlib, 'zstdDecompressSync'), BROTLI_OPERATION_FLUSH],
  };
  const [method, finishFlush] = Object.hasOwn(methods, compression)
    ? (methods[compression] ?? [])
    : [];

  // A few bytes may expand to gigabytes. zlib cannot stop at a length, so it is given less input.
  for (let length = bytes.length; method && length > 0; length >>= 1) {
    try {
      const options = { finishFlush, maxOutputLength: Math.ceil(32 * limit) };
      return { bytes: method(bytes.subarray(0, length), options), unread: bytes.length - length };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_BUFFER_TOO_LARGE') break;
    }
  }
  return undefined;
}
