/** Reads the server's replies, and adds a cursor's further batches to the query that opened it. */
import { contain, monotonic, type OpenQuery, type Outcome, type Scope } from '../../kit.ts';
import type { Document } from './bson.ts';

interface Reply {
  rows: number | undefined;
  /** Undefined when the server has no more batches. */
  cursorId: string | undefined;
  /** A write that fails has a reply that is `ok`. */
  error?: { message: unknown; code: unknown } | undefined;
}

interface Cursor {
  query: OpenQuery;
  /** A tailable cursor or a change stream waits for new documents, which is not the query's time. */
  isWaiting: boolean;
  /** Begins the entry of a Mongoose model for one reply. It is told the number of documents. */
  followModel: (() => Outcome) | undefined;
}

/** By recording, then by the cursor's id. */
const cursors = new WeakMap<object, Map<string, Cursor>>();

export function followQuery({ recording }: Scope, cursor: Cursor): Outcome {
  const { query } = cursor;
  const modelCall = cursor.followModel?.();
  return {
    succeed(result) {
      const { rows, cursorId, error } = contain('A reply', () => read(result), recording) ?? {};
      if (cursorId) {
        const open = cursors.get(recording) ?? new Map<string, Cursor>();
        cursors.set(recording, open.set(cursorId, cursor));
        query.expectBatches();
      }
      if (error) query.fail(error);
      else query.succeed(rows);
      // A write that fails may have written some of its documents.
      if (!error || rows) modelCall?.succeed(rows);
    },
    fail: (error) => query.fail(error),
  };
}

/** Undefined for a cursor that this recording did not open. */
export function followBatch({ recording }: Scope, id: unknown): Outcome | undefined {
  const cursor = cursors.get(recording)?.get(String(id));
  if (!cursor) return undefined;
  const startedAt = monotonic();
  const modelCall = cursor.followModel?.();
  const duration = (): number => (cursor.isWaiting ? 0 : monotonic() - startedAt);
  return {
    succeed(result) {
      const { rows = 0, cursorId } = contain('A reply', () => read(result), recording) ?? {};
      cursor.query.addBatch(duration(), rows);
      modelCall?.succeed(rows);
      if (!cursorId) closeCursor(recording, id);
    },
    fail(error) {
      cursor.query.addBatch(duration(), 0, error);
      closeCursor(recording, id);
    },
  };
}

export function closeCursor(recording: object, id: unknown): void {
  cursors.get(recording)?.get(String(id))?.query.endBatches();
  cursors.get(recording)?.delete(String(id));
}

function read(result: unknown): Reply {
  // Version 3 gives the message that has the reply.
  const { message } = (result ?? {}) as { message?: { documents?: Document[] } };
  const given = message?.documents?.[0] ?? ((result ?? {}) as Document);
  // From 6.6 the driver parses a reply on demand, and a batch is best left unparsed.
  if (typeof given['toObject'] !== 'function') return readDocument(given);
  const isBulkWrite = 'insertedCount' in given;
  if ('batchSize' in given && !isBulkWrite)
    return { rows: Number(given['batchSize']), cursorId: idOf(given) };
  return readDocument(given['toObject']({ validation: { utf8: false } }) as Document);
}

/** A client's `bulkWrite` answers `ok`, and has each operation's failure among the documents of a cursor. */
function readBulkWrite(reply: Document): Reply {
  const { cursor, writeConcernError } = reply as Record<string, Document>;
  const results = (cursor?.['firstBatch'] ?? []) as Document[];
  const failure = results.find(({ ok }) => Number(ok) === 0) ?? writeConcernError;
  const counts = ['nInserted', 'nMatched', 'nUpserted', 'nDeleted'].map((name) =>
    Number(reply[name] ?? 0),
  );
  return {
    rows: counts.reduce((sum, count) => sum + count),
    cursorId: undefined,
    error: failure && { message: failure['errmsg'], code: Number(failure['code']) },
  };
}

function readDocument(reply: Document): Reply {
  if ('nErrors' in reply) return readBulkWrite(reply);
  const { cursor, lastErrorObject, writeConcernError } = reply as Record<string, Document>;
  const [failure = writeConcernError] = (reply['writeErrors'] ?? []) as Document[];
  const list = cursor?.['firstBatch'] ?? cursor?.['nextBatch'] ?? reply['values'];
  const count = Array.isArray(list) ? list.length : (lastErrorObject ?? reply)['n'];
  return {
    rows: count === undefined ? undefined : Number(count),
    cursorId: cursor && idOf(cursor),
    error: failure && { message: failure['errmsg'], code: Number(failure['code']) },
  };
}

function idOf({ id }: Document): string | undefined {
  return String(id ?? 0) === '0' ? undefined : String(id);
}
