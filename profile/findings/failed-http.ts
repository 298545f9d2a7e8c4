import { groupBy } from '../group-by.ts';
import type { Finding, HttpRequest } from '../profile.ts';
import { isValueObject } from '../value.ts';
import { canonical } from '../verdict/json.ts';
import { about, clip, type Evidence, timeOf, times } from './rule.ts';

export function failedHttp({ calls }: Evidence): Finding[] {
  const failed = groupBy(calls, ({ entry, url }) => [
    entry.request.method,
    url.target,
    bodyOf(entry),
  ]).flatMap((tries) => {
    // A try that is still running may yet succeed.
    const lastGood = tries.findLastIndex(({ entry }) => !hasFailed(entry) && !entry.aborted);
    return tries.slice(lastGood + 1).filter(({ entry }) => hasFailed(entry));
  });

  return groupBy(failed, ({ file, line, entry, url }) => [
    file,
    line,
    entry.request.method,
    url.shape,
  ]).map((runs) => {
    const { entry, url } = runs.at(-1) ?? runs[0];
    const cause = entry.response ? `status ${entry.response.status}` : clip(entry.error ?? '');
    return {
      kind: 'failed-http',
      severity: 'error',
      title: `Failed call (${cause}): ${times(runs.length)}${entry.request.method} ${clip(url.shape)}`,
      advice: entry.response
        ? 'Read the answer in the HTTP tab. Check `response.ok`, and retry with a pause or fall back when it is false.'
        : 'Check that the other server is running and that the app has its right address.',
      wastedMs: timeOf(runs),
      ...about('httpRequests', runs),
    };
  });
}

/** Calls to one address with other bodies, as in GraphQL, are no retries of each other. */
function bodyOf({ request: { content, body, headers }, time }: HttpRequest): string {
  const kept = content ?? body ?? headers['content-length']?.[0] ?? null;
  // JSON-RPC numbers each try anew.
  const isRpc = isValueObject(kept) && 'jsonrpc' in kept;
  return canonical({ body: kept, time }, isRpc ? 'write' : 'read');
}

/** An error after a good status is left out: an app that stops reading causes the same one. */
function hasFailed({ response, error, aborted }: HttpRequest): boolean {
  return response ? response.status >= 500 : error !== null && !aborted;
}
