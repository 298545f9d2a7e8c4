import type { IncomingMessage } from 'node:http';
import { bodyText } from '../../../profile/http/stored-request.ts';
import type { Recording } from '../../recording/recording.ts';
import { BodyCopy, unreadBytes } from '../../recording/values/body-copy.ts';
import { ownBudget } from '../../recording/values/budget.ts';
import { isForm, searchFields, snapshotFields } from '../../recording/values/fields.ts';
import { fieldOf } from '../field.ts';
import { noteOperation } from './graphql.ts';

export interface BodyTap {
  /** Undefined when part of the body had arrived before Tickwork was called. */
  copy: BodyCopy | undefined;
  /** The start of a multipart body, by whose first fields an adapter may name the request. */
  chunks: Buffer[];
  /** The bytes that have arrived, and those that the client said it would send. */
  size: number;
  declaredSize: number;
  type: string;
  compression: string | undefined;
  described?: string;
}

const MULTIPART = /^multipart\//i;
const MULTIPART_START_BYTES = 2048;

type Push = (this: IncomingMessage, chunk: unknown, encoding?: BufferEncoding) => boolean;

/** Sees each chunk as the parser pushes it, so the stream is neither read nor held up. */
export function tapBody(req: IncomingMessage, limit: number): BodyTap | undefined {
  const headers = fieldOf(req, 'headers');
  const declaredSize = Number(headers['content-length']) || 0;
  const mayStream =
    fieldOf(req, 'httpVersionMajor') > 1 && req.method !== 'GET' && req.method !== 'HEAD';
  if (!declaredSize && !headers['transfer-encoding'] && !mayStream) return undefined;

  const isLate = req.readableLength > 0 || req.readableDidRead;
  const type = headers['content-type'] ?? '';
  const copy = isLate ? undefined : new BodyCopy(limit, type);
  const compression = headers['content-encoding'];
  const tap: BodyTap = { copy, chunks: [], size: 0, declaredSize, type, compression };
  req.push = tapping(req.push, tap, MULTIPART.test(type) ? MULTIPART_START_BYTES : 0);
  return tap;
}

function tapping(push: Push, tap: BodyTap, startBytes: number): Push {
  return function (chunk, encoding) {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk;
    if (bytes instanceof Uint8Array) {
      const room = startBytes - tap.size;
      if (room > 0) tap.chunks.push(Buffer.from(bytes.subarray(0, room)));
      tap.size += bytes.length;
      tap.copy?.add(bytes);
    }
    return push.call(this, chunk, encoding);
  };
}

/** `parsed` is what the app's own body parser made of it, if it has one. */
export function describeBody(recording: Recording, tap: BodyTap, parsed: unknown): void {
  const { profile, secrets } = recording;
  const { copy, type, compression } = tap;
  const field = isForm(type) || MULTIPART.test(type) ? 'postData' : 'requestData';
  const size = Math.max(tap.size, tap.declaredSize);
  const state = `${tap.size} ${parsed != null}`;
  if (tap.described === state) return;
  tap.described = state;

  if (!copy || tap.size === 0) {
    if (parsed != null) {
      profile[field] = snapshotFields(parsed, ownBudget(recording));
      noteOperation(profile, parsed);
    } else if (size > 0) profile.requestData = unreadBytes(size);
    return;
  }

  // The app may pass on a secret from where the copy ends, or one that only its own parser can read.
  const isPlain = /^(?:application\/json|text\/plain)(?:; ?charset=utf-8)?$/i.test(type);
  if (!isPlain || compression || !copy.isWhole(size)) searchFields(parsed, secrets);

  recording.defer(() => {
    let sent: string | undefined;
    const onFields = (fields: unknown, text?: string): void => {
      noteOperation(profile, fields);
      sent = text;
    };
    const { content, body = null } = copy.read(ownBudget(recording), {
      type,
      compression,
      size,
      onFields,
    });
    // An earlier save may have had only a part.
    profile.requestData = body;
    if (content !== undefined) profile[field] = content;
    if (sent !== undefined && !compression) keepText(recording, sent, size);
  });
}

/** A replay must send the very bytes, since a signature may cover them. */
function keepText({ profile, secrets }: Recording, decoded: string, size: number): void {
  const text = [decoded, `\uFEFF${decoded}`].find((one) => Buffer.byteLength(one) === size);
  if (text === undefined || text === bodyText(profile)) return;
  // Of a key that stands twice, only the last value has been looked at.
  if (secrets.inText(text) === text) profile.requestText = text;
}
