import type { IncomingMessage } from 'node:http';
import { parseJson } from '../storage/records.ts';
import { Refused } from './respond.ts';

const MAX_BYTES = 64 * 1024;

type Fields = Record<string, unknown>;

/** JSON only, which no HTML form on another site can send. */
export function readJson(req: IncomingMessage): Promise<Fields> {
  if (!isJson(req)) throw new Refused(415, 'The body must be application/json.');
  return readFields(req);
}

/** The fields of a JSON, multipart or URL-encoded body. */
export async function readFields(req: IncomingMessage): Promise<Fields> {
  if (Number(req.headers['content-length']) > MAX_BYTES) throw tooLarge();
  // One of the app's body parsers may have come first.
  const body = req.readableEnded ? (req as { body?: unknown }).body : await readBytes(req);
  const isRaw = typeof body === 'string' || Buffer.isBuffer(body);
  const fields = isRaw ? await parse(req, Buffer.from(body)) : body;
  if (typeof fields !== 'object' || fields === null) {
    throw new Refused(400, 'The body cannot be read as a JSON object or a form.');
  }
  return fields as Fields;
}

async function parse(req: IncomingMessage, bytes: Buffer): Promise<unknown> {
  if (bytes.length > MAX_BYTES) throw tooLarge();
  if (isJson(req)) return parseJson(bytes.toString());
  const headers = { 'content-type': req.headers['content-type'] ?? '' };
  return new Response(bytes, { headers }).formData().then(Object.fromEntries, () => undefined);
}

function readBytes(req: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    req.on('data', (chunk: Buffer | string) => {
      size += chunk.length;
      if (size > MAX_BYTES) reject(tooLarge());
      else chunks.push(Buffer.from(chunk));
    });
    const cutShort = (): void => reject(new Refused(400, 'The body was cut short.'));
    req.on('end', () => resolve(Buffer.concat(chunks)));
    req.on('error', cutShort).on('close', cutShort).resume();
  });
}

function isJson(req: IncomingMessage): boolean {
  return /^application\/json\s*(?:;|$)/i.test(req.headers['content-type'] ?? '');
}

function tooLarge(): Refused {
  return new Refused(413, 'A body sent to the debug route may have 64 KB at most.');
}
