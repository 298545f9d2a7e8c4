/**
 * A getter, a proxy or a `toBSON` is the app's code. It must run no more often than without
 * Tickwork, and may answer differently each time. A command that has any is read back from its bytes.
 */
import { types } from 'node:util';
import { type CallSite, classOf, contain, currentScope, type Methods, patch } from '../../kit.ts';
import type { BsonClasses, Document } from './bson.ts';

type Deserialize = BsonClasses['deserialize'];

interface Sequence {
  /** A header, and then each document's bytes. */
  chunks: Uint8Array[];
}

/** MongoDB allows 100 levels. Deeper than that, a document refers to itself. */
const MAX_DEPTH = 100;
const { __lookupGetter__: getterOf } = Object.prototype as unknown as {
  __lookupGetter__: (this: object, key: PropertyKey) => unknown;
};

const readers = new WeakMap<CallSite, (bytes: Uint8Array) => void>();

export function runsAppCode(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object' || value === null) return false;
  if (depth > MAX_DEPTH || types.isProxy(value) || 'toBSON' in value) return true;
  if ('_bsontype' in value || ArrayBuffer.isView(value)) return false;
  if (types.isMap(value)) return [...value.values()].some((item) => runsAppCode(item, depth + 1));
  if (Array.isArray(value)) return value.some((item) => runsAppCode(item, depth + 1));
  for (const key of Object.keys(value)) {
    if (getterOf.call(value, key) || runsAppCode((value as Document)[key], depth + 1)) return true;
  }
  return false;
}

/** Calls back with the command as it was sent. The driver must be running under `mark` by then. */
export function whenSerialized(
  mark: CallSite,
  command: Document,
  deserialize: Deserialize,
  listener: (sent: Document) => void,
): void {
  const read = (bytes: Uint8Array): Document => deserialize(bytes, { promoteLongs: false });
  // The operations of a client's `bulkWrite` travel beside the command, and are bytes already.
  const sequences = Object.entries(Object.getOwnPropertyDescriptors(command))
    .filter(([, { value }]) => typeof value === 'object' && value !== null)
    .filter(([, { value }]) => classOf(value as object) === 'DocumentSequence')
    .map(([key, { value }]) => [key, (value as Sequence).chunks.slice(1).map(read)]);
  readers.set(mark, (bytes) => listener({ ...read(bytes), ...Object.fromEntries(sequences) }));
}

/** The class has had the second name since version 6.3. */
export function watchMessages(exports: Record<string, { prototype: Methods } | undefined>): void {
  const { prototype = {} } = exports['Msg'] ?? exports['OpMsgRequest'] ?? {};
  patch(prototype, 'serializeBson', (serialize) => {
    return function (...args) {
      const bytes = serialize.apply(this, args) as Uint8Array;
      const mark = currentScope()?.mark;
      const reader = mark && readers.get(mark);
      if (reader && readers.delete(mark)) contain('A query', () => reader(bytes));
      return bytes;
    };
  });
}
