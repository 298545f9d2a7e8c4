/** Reads the fields of a multipart form as its bytes pass. Of a file, only its size is counted. */

/** What a profile shows in place of an uploaded file. */
class File {
  name: string;
  type: string;
  size = 0;

  constructor(name: string, type: string) {
    this.name = name;
    this.type = type;
  }
}

interface Part {
  name: string;
  /** The bytes of a field, as far as there was room. */
  content: Buffer[] | File;
}

const BOUNDARY = /^multipart\/form-data;.*?\bboundary=(?:"([^"]{1,200})"|([^\s;]{1,200}))/i;
const HEAD_END = '\r\n\r\n';
const BYTES_PER_PART = 100;
const MAX_HEAD_BYTES = 16 * 1024;
/** Once the room is used up, the parts' heads and the starts of fields may take this much more. */
const SPARE_BYTES = 512 * 1024;
/** A field gets this much even when long ones before it have used up the room. */
const MIN_FIELD_BYTES = 1024;

/** Undefined for a Content-Type that is not a multipart form's. */
export function multipartReader(type: string, room: number): MultipartReader | undefined {
  const [, quoted, boundary = quoted] = BOUNDARY.exec(type) ?? [];
  return boundary ? new MultipartReader(boundary, room) : undefined;
}

export class MultipartReader {
  readonly #delimiter: Buffer;
  readonly #parts: Part[] = [];
  #room: number;
  #partBytes = 0;
  #state: 'content' | 'head' | 'done' = 'content';
  /** The end of the last chunk, which may be the start of a delimiter. The first has no line before it. */
  #rest = Buffer.from('\r\n');
  /** Some of the form was not read: it is broken, has too many parts, or a field is too long. */
  isCut = false;

  constructor(boundary: string, room: number) {
    this.#delimiter = Buffer.from(`\r\n--${boundary}`);
    this.#room = room;
  }

  get isDone(): boolean {
    return this.#state === 'done';
  }

  add(chunk: Uint8Array): void {
    if (this.#state === 'done') return;
    let bytes = Buffer.concat([this.#rest, chunk]);
    for (let used = 1; used > 0 && !this.isDone; bytes = bytes.subarray(used)) {
      used = this.#state === 'head' ? this.#readHead(bytes) : this.#readContent(bytes);
    }
    this.#rest = Buffer.from(this.isDone ? [] : bytes);
  }

  /** A name that repeats has a list. */
  fields(): Record<string, unknown> {
    const fields = new Map<string, unknown[]>();
    for (const { name, content } of this.#parts) {
      const value = content instanceof File ? content : Buffer.concat(content).toString();
      if (!fields.get(name)?.push(value)) fields.set(name, [value]);
    }
    return Object.fromEntries(
      Array.from(fields, ([name, values]) => [name, values.length > 1 ? values : values[0]]),
    );
  }

  /** Like `#readHead`, it returns how many bytes it has used. */
  #readContent(bytes: Buffer): number {
    const found = bytes.indexOf(this.#delimiter);
    const length = found < 0 ? Math.max(0, bytes.length - this.#delimiter.length) : found;
    const content = this.#parts.at(-1)?.content;
    if (content instanceof File) content.size += length;
    else if (content && length > 0) this.#keep(content, bytes.subarray(0, length));
    if (found < 0) return length;
    this.#state = 'head';
    return found + this.#delimiter.length;
  }

  #keep(content: Buffer[], bytes: Buffer): void {
    const kept = bytes.subarray(0, Math.max(0, this.#room, MIN_FIELD_BYTES - this.#partBytes));
    if (kept.length > 0) content.push(Buffer.from(kept));
    this.isCut ||= kept.length < bytes.length;
    this.#room -= kept.length;
    this.#partBytes += kept.length;
  }

  #readHead(bytes: Buffer): number {
    const isLast = bytes.toString('latin1', 0, 2) === '--';
    const end = bytes.indexOf(HEAD_END);
    const isBroken = (end < 0 ? bytes.length : end) > MAX_HEAD_BYTES;
    if (isLast || isBroken || this.#room < -SPARE_BYTES) {
      this.isCut ||= !isLast;
      this.#state = 'done';
    }
    if (end < 0 || this.isDone) return 0;

    const head = bytes.toString('utf8', 0, end);
    const fileName = parameterOf(head, 'filename');
    const type = /^content-type: *(.*)/im.exec(head)?.[1] ?? '';
    const content = fileName === undefined ? [] : new File(fileName, type);
    this.#parts.push({ name: parameterOf(head, 'name') ?? '', content });
    this.#room -= end + BYTES_PER_PART;
    this.#partBytes = 0;
    this.#state = 'content';
    return end + HEAD_END.length;
  }
}

/** Browsers write a quote and the ends of lines as percent escapes, and other clients with a backslash. */
function parameterOf(head: string, name: string): string | undefined {
  const disposition = /^content-disposition:.*/im.exec(head)?.[0] ?? '';
  const parameters = disposition.matchAll(/;\s*([\w*]+)=(?:"((?:\\.|[^"\\])*)"|([^\s;]*))/g);
  const found = [...parameters].find(([, key]) => key?.toLowerCase().replace('*', '') === name);
  return (found?.[2] ?? found?.[3])
    ?.replace(/\\(["\\])/g, '$1')
    .replace(/%22|%0[da]/gi, decodeURIComponent);
}
