import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import type { Value } from '../../../profile/value.ts';
import { defer } from '../../recording/defer.ts';
import type { Recording } from '../../recording/recording.ts';
import { snapshotBytes, snapshotText } from '../../recording/snapshot-leaves.ts';
import { snapshot } from '../../recording/snapshot.ts';
import { fieldOf } from './field.ts';
import { noteOperation } from './graphql.ts';
import { fieldsOf } from './request.ts';

export interface BodyTap {
  /** Copies of the body's start. */
  chunks: Buffer[];
  /** The bytes that have arrived, and those that the client said it would send. */
  size: number;
  declaredSize: number;
  type: string;
  /** False when it is compressed, or when part of it had arrived before Tickwork was called. */
  isReadable: boolean;
  described?: string;
}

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

  req.push = tapping(req.push, tap, limit);
  return tap;
}

function tapping(push: Push, tap: BodyTap, limit: number): Push {
  return function (chunk, encoding) {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk;
    if (bytes instanceof Uint8Array) {
      if (tap.isReadable && tap.size < limit)
        tap.chunks.push(Buffer.from(bytes.subarray(0, limit - tap.size)));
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
    profile[isForm ? 'postData' : 'requestData'] = snapshot(fields, recording);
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
    snapshot(parsed, { settings, secrets, room: recording.room });

  defer(recording, () => {
    const bytes = Buffer.concat(tap.chunks);
    const fields = bytes.length === size ? parse(bytes, isForm, tap.type) : undefined;
    if (fields === undefined) profile.requestData = asSent(bytes, size, recording);
    else {
      // An earlier save may have had only a part.
      profile.requestData = null;
      show(fields);
    }
  });
}

function parse(bytes: Buffer, isForm: boolean, type: string): unknown {
  if (isForm) return fieldsOf(bytes.toString());
  try {
    return /json/i.test(type) ? JSON.parse(bytes.toString()) : undefined;
  } catch {
    return undefined;
  }
}

function asSent(bytes: Buffer, size: number, recording: Recording): Value {
  const omitted = size - bytes.length;
  // The cut may fall inside a character.
  const isText = [0, 1, 2, 3].some(
    (less) => (omitted > 0 || less === 0) && isUtf8(bytes.subarray(0, bytes.length - less)),
  );
  if (isText && !bytes.includes(0)) {
    const text = bytes.toString();
    return snapshotText(text, Infinity, recording, text.length + omitted);
  }
  const value = snapshotBytes(bytes, bytes.length, recording) as Record<string, Value>;
  return omitted > 0 ? { ...value, size, __omitted__: omitted } : value;
}
