import type { IncomingMessage } from 'node:http';
import { isValueObject, type Value } from '../../profile/value.ts';
import type { Recording } from '../recording/recording.ts';
import { decodeBody } from '../recording/values/charset.ts';
import { parseFields, snapshotFields } from '../recording/values/fields.ts';
import { snapshotBytes, snapshotText } from '../recording/values/snapshot-leaves.ts';
import { fieldOf } from './field.ts';
import { noteOperation } from './graphql.ts';

export interface BodyTap {
  /** Copies of the body's start. Those of a body that is not readable are never shown. */
  chunks: Buffer[];
  /** The bytes that have arrived, and those that the client said it would send. */
  size: number;
  declaredSize: number;
  type: string;
  /** False when it is compressed, or when part of it had arrived before Tickwork was called. */
  isReadable: boolean;
  described?: string;
}

/** Enough for the first fields of a form, by which an adapter may name the request. */
const UNREADABLE_BYTES = 2048;

type Push = (this: IncomingMessage, chunk: unknown, encoding?: BufferEncoding) => boolean;

/** Sees each chunk as the parser pushes it, so the stream is neither read nor held up. */
export function tapBody(req: IncomingMessage, limit: number): BodyTap | undefined {
  const headers = fieldOf(req, 'headers');
  const declaredSize = Number(headers['content-length']) || 0;
  const mayStream =
    fieldOf(req, 'httpVersionMajor') > 1 && req.method !== 'GET' && req.method !== 'HEAD';
  if (!declaredSize && !headers['transfer-encoding'] && !mayStream) return undefined;

  const isLate = req.readableLength > 0 || req.readableDidRead;
  const tap: BodyTap = {
    chunks: [],
    size: 0,
    declaredSize,
    type: headers['content-type'] ?? '',
    isReadable: !isLate && (headers['content-encoding'] ?? 'identity') === 'identity',
  };
  // A multipart body's text would show its secret fields, and is mostly files.
  if (/^multipart\//i.test(tap.type)) tap.isReadable = false;

  req.push = tapping(req.push, tap, tap.isReadable ? limit : UNREADABLE_BYTES);
  return tap;
}

function tapping(push: Push, tap: BodyTap, limit: number): Push {
  return function (chunk, encoding) {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk;
    if (bytes instanceof Uint8Array) {
      if (tap.size < limit) tap.chunks.push(Buffer.from(bytes.subarray(0, limit - tap.size)));
      tap.size += bytes.length;
    }
    return push.call(this, chunk, encoding);
  };
}

/** `parsed` is what the app's own body parser made of it, if it has one. */
export function describeBody(recording: Recording, tap: BodyTap, parsed: unknown): void {
  const { profile, settings, secrets } = recording;
  const isForm = /^(?:application\/x-www-form-urlencoded|multipart\/)/i.test(tap.type);
  const size = Math.max(tap.size, tap.declaredSize);
  // Each look at it takes room in the profile, so it is looked at again only when it has changed.
  const state = `${tap.size} ${parsed != null}`;
  if (tap.described === state) return;
  tap.described = state;
  const show = (fields: unknown): void => {
    const isParsed = fields !== parsed;
    profile[isForm ? 'postData' : 'requestData'] = snapshotFields(fields, recording, isParsed);
    noteOperation(profile, fields);
  };

  if (!tap.isReadable || tap.size === 0) {
    if (parsed != null) show(parsed);
    else if (size > 0)
      profile.requestData = { __type__: 'bytes', value: '', size, __omitted__: size };
    return;
  }

  // The app may pass on a secret from beyond the cut, so its own copy is searched for them.
  if (size > settings.limits.bodyBytes)
    snapshotFields(parsed, { settings, secrets, bytesLeft: recording.bytesLeft });

  recording.defer(() => {
    const bytes = Buffer.concat(tap.chunks);
    const omitted = size - bytes.length;
    const { text, isConverted } = decodeBody(bytes, tap.type, omitted > 0);
    if (isConverted) {
      // An app that ignores the charset passes its secrets on as they read in UTF-8.
      const misread = bytes.toString();
      secrets.inText(misread);
      snapshotFields(parseFields(misread, tap.type), {
        settings,
        secrets,
        bytesLeft: recording.bytesLeft,
      });
    }
    const fields = text !== undefined && omitted === 0 ? parseFields(text, tap.type) : undefined;
    if (fields !== undefined) {
      // An earlier save may have had only a part.
      profile.requestData = null;
      show(fields);
    } else if (text === undefined) {
      profile.requestData = asBytes(bytes, size, recording);
    } else {
      profile.requestData = secrets.withVariablesOf(text, () =>
        snapshotText(text, Infinity, recording, text.length + omitted),
      );
    }
  });
}

function asBytes(bytes: Buffer, size: number, recording: Recording): Value {
  const omitted = size - bytes.length;
  const value = snapshotBytes(bytes, bytes.length, recording);
  return omitted > 0 && isValueObject(value) ? { ...value, size, __omitted__: omitted } : value;
}
