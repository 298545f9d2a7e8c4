/** An HTTP body, copied as it passes and read later. Requests, responses and outgoing calls share it. */
import type { HttpBody } from '../../../profile/profile.ts';
import { isValueObject, type Value } from '../../../profile/value.ts';
import { type ValueBudget, withRoom } from './budget.ts';
import { charsetOf, decodeBody } from './charset.ts';
import { decompress } from './decompress.ts';
import { documentsOf, isForm, parseFields, snapshotFields } from './fields.ts';
import { multipartReader, type MultipartReader } from './multipart.ts';
import { isPlainJson } from './plain-json.ts';
import { snapshotText } from './snapshot-leaves.ts';
import { TRIMMED } from './snapshot.ts';

/** Any other multipart body would show its secret fields, and is mostly files. */
const NOT_TEXT = /^(?:multipart|image|audio|video|font)\/|grpc|protobuf|pdf|zip/i;
/** This much of a body is searched for secrets, however little of it is kept. */
export const SEARCHED_BODY_BYTES: number = 1024 * 1024;

interface Message {
  /** Its Content-Type and Content-Encoding. */
  type: string | undefined;
  compression: string | undefined;
  /** The size of the whole body, if more is yet to come. */
  size?: number;
  /** Is given JSON or a form as it was parsed, before any masking, and the text that it had. */
  onFields?: (fields: unknown, text?: string) => void;
  /** Is given JSON that needs no masking and no cut, in place of a snapshot of it. */
  onPlainJson?: (text: string) => void;
}

export class BodyCopy {
  /** The bytes that have passed. */
  size = 0;
  readonly #keptBytes: number;
  readonly #copiedBytes: number;
  readonly #chunks: Buffer[] = [];
  readonly #form: MultipartReader | undefined;

  /** `type` is the Content-Type, where that is known before the first bytes. */
  constructor(keptBytes: number, type = '', searchedBytes: number = SEARCHED_BODY_BYTES) {
    const isLikelyBinary = /octet-stream/i.test(type);
    const copiedBytes = isLikelyBinary ? keptBytes : Math.max(keptBytes, searchedBytes);
    this.#keptBytes = keptBytes;
    this.#copiedBytes = NOT_TEXT.test(type) ? 0 : copiedBytes;
    this.#form = multipartReader(type, copiedBytes);
  }

  /** Takes the first two arguments of a stream's `write`, `end` or `push`. */
  add(chunk: unknown, encoding?: unknown): void {
    const room = this.#form ? Infinity : Math.max(0, this.#copiedBytes - this.size);
    if (ArrayBuffer.isView(chunk)) {
      const kept = new Uint8Array(chunk.buffer, chunk.byteOffset, Math.min(chunk.byteLength, room));
      // The bytes are copied, since their owner may use the buffer again.
      if (this.#form) this.#form.add(kept);
      else if (room > 0) this.#chunks.push(Buffer.from(kept));
      this.size += chunk.byteLength;
    } else if (typeof chunk === 'string') {
      const as = typeof encoding === 'string' && Buffer.isEncoding(encoding) ? encoding : 'utf8';
      // In hex, a byte takes two characters.
      const start = chunk.slice(0, 2 * room);
      const bytes = Buffer.from(start, as);
      if (this.#form) this.#form.add(bytes);
      else if (room > 0) this.#chunks.push(bytes.subarray(0, room));
      this.size += start === chunk ? bytes.length : Buffer.byteLength(chunk, as);
    }
  }

  /** Whether `read` can give all of it, and so has found all its secrets. */
  isWhole(size: number): boolean {
    return this.#form ? this.#form.isDone && !this.#form.isCut : size <= this.#keptBytes;
  }

  /** The text as it was sent, with nothing masked, for a reader that knows its format. */
  text(compression = ''): { text: string; isWhole: boolean } {
    const sent = Buffer.concat(this.#chunks);
    const whole = decompress(sent, compression.trim().toLowerCase(), this.#copiedBytes);
    const isWhole = sent.length === this.size && whole?.unread === 0;
    return { text: whole?.bytes.toString() ?? '', isWhole };
  }

  /** What is left out is marked. */
  read(budget: ValueBudget, message: Message): HttpBody {
    const { type = '', compression = '', size = this.size, onFields } = message;
    if (size === 0) return {};
    if (this.#form) return this.#readForm(this.#form, budget, size, onFields);
    if (NOT_TEXT.test(type)) return { body: unreadBytes(size) };

    const [first, second] = this.#chunks;
    const sent = first && !second ? first : Buffer.concat(this.#chunks);
    const whole = decompress(sent, compression.trim().toLowerCase(), this.#copiedBytes);
    if (!whole) return { body: unreadBytes(size) };
    const bytes = whole.bytes.subarray(0, this.#copiedBytes);
    // Of a compressed body that was cut, the real size is not known, and this is a lower bound.
    const unread = whole.bytes.length - bytes.length + whole.unread + size - sent.length;

    const text = decodeBody(bytes, type, unread > 0);
    // An app that ignores the charset, or a wrong byte, passes its secrets on as they read in UTF-8.
    if (text === undefined ? /^text|json|xml|form/i.test(type) : charsetOf(type) !== 'utf-8') {
      readText(bytes.toString(), type, 0, withRoom(budget, 0), 0);
    }
    if (text === undefined) return { body: unreadBytes(size) };

    const isWhole = unread === 0 && bytes.length <= this.#keptBytes;
    const fields = isWhole ? parseFields(text, type) : undefined;
    if (fields !== undefined) {
      onFields?.(fields, text);
      if (
        message.onPlainJson &&
        !isForm(type) &&
        !documentsOf(fields) &&
        isPlainJson(text, fields, budget)
      ) {
        message.onPlainJson(text);
        return {};
      }
      return { content: snapshotFields(fields, budget, true) };
    }
    const share = Math.min(1, this.#keptBytes / bytes.length);
    return { body: readText(text, type, Math.round(share * text.length), budget, unread) };
  }

  #readForm(
    form: MultipartReader,
    budget: ValueBudget,
    size: number,
    onFields: Message['onFields'],
  ): HttpBody {
    const fields = form.fields();
    if (Object.keys(fields).length === 0) return { body: unreadBytes(size) };
    onFields?.(fields);
    const room = Math.min(budget.bytesLeft, this.#keptBytes);
    const formBudget = withRoom(budget, room);
    const content = snapshotFields(fields, formBudget);
    budget.bytesLeft -= room - formBudget.bytesLeft;
    if (!this.isWhole(size) && isValueObject(content)) content['__omitted__'] ??= 1;
    return { content };
  }
}

/** Stands in for a body that is not text, or that passed unseen. */
export function unreadBytes(size: number): Value {
  return { __type__: 'bytes', value: '', size, __omitted__: size };
}

/** All of `text` is searched for secrets, and `length` characters are kept. */
function readText(
  text: string,
  type: string,
  length: number,
  budget: ValueBudget,
  unread: number,
): Value {
  const { secrets } = budget;
  const hasRoom = budget.bytesLeft > 0;
  const value = secrets.withVariablesOf(text, () => {
    const masked = isForm(type) ? secrets.inForm(text) : text;
    const limit = length === text.length ? Infinity : length;
    const whole = { size: masked.length + unread, isSearchedWhole: true };
    return snapshotText(masked, hasRoom ? limit : 0, budget, whole);
  });
  return hasRoom ? value : TRIMMED;
}
