/** `@neondatabase/serverless` over HTTP. A call has one query, or those of one transaction. */
import { OpenQuery, unexplainable } from '../../../kit.ts';
import { headerIn, NO_PLAN, type Store } from './store.ts';

interface Query {
  query: string;
  /** The client has written each value as the text that PostgreSQL gets. */
  params?: unknown[];
}

interface Result {
  rowCount?: number | null;
}

export const neon: Store = {
  name: '@neondatabase/serverless',
  isCalledBy: (head) => /^neon-connection-string:/im.test(head),
  begin({ scope, site, head, body, askedAt }) {
    const { host, pathname } = new URL(headerIn(head, 'neon-connection-string') ?? '');
    const database = unexplainable(host + pathname, 'postgresql', NO_PLAN);
    const { queries = [body as Query] } = body as { queries?: Query[] };
    const open = queries.map(({ query: sql, params: bindings }, at) => {
      const query = new OpenQuery(
        scope,
        { sql, bindings, database },
        site,
        (result?: Result) => result?.rowCount ?? undefined,
      );
      // They make one round trip, whose time is the first's.
      if (at === 0) query.waitedSince(askedAt);
      else {
        query.describe({ tags: ['batched'] });
        query.ranFor(0);
      }
      return query;
    });
    return {
      succeed(answer) {
        const { results = [answer] } = Object(answer) as { results?: unknown[] };
        for (const [at, query] of open.entries()) query.succeed(results[at]);
      },
      fail(error) {
        for (const query of open) query.fail(error);
      },
    };
  },
};
