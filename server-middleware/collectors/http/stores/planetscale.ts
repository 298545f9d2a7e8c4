/** `@planetscale/database`. Its client writes the values into the statement's text. */
import { OpenQuery, sha256, unexplainable } from '../../../kit.ts';
import { NO_PLAN, type Store } from './store.ts';

interface Answer {
  result?: { rows?: unknown[]; fields?: unknown[]; rowsAffected?: string };
  session?: unknown;
  error?: unknown;
}

/**
 * Each answer has the session for the next query, which is all that ties a transaction together. By
 * recording, then by that session's hash, this has an object that stands for the connection.
 */
const sessions = new WeakMap<object, Map<string, object>>();

export const planetScale: Store = {
  name: '@planetscale/database',
  isCalledBy: (_, url) => url.endsWith('/psdb.v1alpha1.Database/Execute'),
  begin({ scope, site, url, body, askedAt }) {
    const { query: sql, session } = body as { query: string; session?: unknown };
    const known = sessions.get(scope.recording) ?? new Map<string, object>();
    sessions.set(scope.recording, known);
    const connection = known.get(keyOf(session)) ?? {};
    known.delete(keyOf(session));
    const database = unexplainable(url.host, 'mysql', NO_PLAN);
    const query = new OpenQuery(
      scope,
      { sql, bindings: [], database, connection },
      site,
      countRows,
    );
    query.waitedSince(askedAt);
    return {
      succeed(given) {
        const answer = Object(given) as Answer;
        const next = answer.session ?? session;
        if (next) known.set(keyOf(next), connection);
        if (answer.error) query.fail(answer.error);
        else query.succeed(answer.result);
      },
      fail: (error) => query.fail(error),
    };
  },
};

function keyOf(session: unknown): string {
  return sha256(JSON.stringify(session ?? null)).toString('base64');
}

function countRows(result: Answer['result']): number | undefined {
  return result && (result.fields ? (result.rows?.length ?? 0) : Number(result.rowsAffected ?? 0));
}
