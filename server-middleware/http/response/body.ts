/**
 * Copies the app's answer where Node takes it. That is after any compression, which is undone at the
 * save, so the order of the app's middleware does not matter.
 */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { noteFault } from '../../recording/contain.ts';
import type { Scope } from '../../recording/context.ts';
import { RecordingState } from '../../recording/recording-state.ts';
import type { Recording } from '../../recording/recording.ts';
import { BodyCopy } from '../../recording/values/body-copy.ts';
import { ownBudget } from '../../recording/values/budget.ts';
import { watchWrites } from '../../runtime/stream-writes.ts';
import { fieldOf } from '../field.ts';
import { ResponseDigest } from './digest.ts';

const WANTED_TYPE = /^(?:text\/plain|[^;]*json)/i;

/** Node sends nothing of what the app writes under these statuses. */
const WITHOUT_BODY = new Set([204, 304]);

/** Null for a response that is neither JSON nor plain text. */
const copies = new RecordingState<BodyCopy | null>();
const digests = new RecordingState<ResponseDigest>();

export function copyResponseBodies(
  response: ServerResponse,
  find: (req: IncomingMessage) => { scope: Scope } | undefined,
): void {
  watchWrites(response, (res, chunk, encoding) => {
    const recording = find(fieldOf(res, 'req'))?.scope.recording;
    if (!recording || recording.endedAt !== undefined) return;
    try {
      if (WITHOUT_BODY.has(fieldOf(res, 'statusCode'))) return;
      (digests.get(recording) ?? digests.set(recording, new ResponseDigest())).add(chunk, encoding);
      if (!recording.settings.bodies) return;
      let copy = copies.get(recording);
      if (copy === undefined) {
        const isWanted = recording.profile.method !== 'HEAD' && WANTED_TYPE.test(typeOf(res));
        copy = copies.set(
          recording,
          isWanted ? new BodyCopy(recording.settings.limits.bodyBytes) : null,
        );
      }
      copy?.add(chunk, encoding);
    } catch (error) {
      noteFault("A response's body", error, recording);
    }
  });
}

/** A response that names no type is kept if it turns out to be text. */
function typeOf(res: ServerResponse): string {
  // In HTTP/1, only this has the headers that were given to `writeHead`.
  const head: unknown = Reflect.get(res, '_header');
  const type =
    typeof head === 'string'
      ? /\r\ncontent-type: *(.*)/i.exec(head)?.[1]
      : res.getHeader('content-type');
  return String(type ?? 'text/plain');
}

/** Call this at the response's end, once its headers have been deferred. */
export function describeResponseBody(recording: Recording): void {
  const copy = copies.get(recording);
  if (copy) recording.defer(read.bind(undefined, recording, copy));
  copies.set(recording, null);
  const digest = digests.get(recording);
  if (digest) recording.defer(digest.describe.bind(digest, recording));
}

function read(recording: Recording, copy: BodyCopy): void {
  const { profile } = recording;
  const [type] = profile.responseHeaders?.['content-type'] ?? [];
  const [compression] = profile.responseHeaders?.['content-encoding'] ?? [];
  const onPlainJson = (text: string): void => void (recording.contents.responseJson = text);
  const { content, body } = copy.read(ownBudget(recording), { type, compression, onPlainJson });
  profile.responseBody = content === undefined ? body : content;
}
