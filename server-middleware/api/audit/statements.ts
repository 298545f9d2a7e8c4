/** The distinct statements of the recent profiles, and where each still runs. */
import { brief } from '../../../profile/findings/rule.ts';
import { groupBy } from '../../../profile/group-by.ts';
import { hash } from '../../../profile/hash.ts';
import { operationOf } from '../../../profile/mongodb/statement.ts';
import { attributeEntries } from '../../../profile/origins/attribution.ts';
import { chainOf } from '../../../profile/origins/chains.ts';
import { factsIn } from '../../../profile/origins/source-facts.ts';
import type { Digest } from '../../../profile/overview/digest.ts';
import { unpack } from '../../../profile/packed.ts';
import { kindOfOperation } from '../../../profile/prisma/operation.ts';
import type { DatabaseQuery, Ignore, Profile } from '../../../profile/profile.ts';
import { statementOf } from '../../../profile/sql/known-statements.ts';
import { hasCodeChanged, type Path } from '../../../profile/verdict/traits.ts';
import { giveWay } from '../../runtime/turns.ts';
import type { History } from '../../storage/history.ts';

/** The newest run of a statement from one function, on one route. */
export interface Sighting {
  query: DatabaseQuery;
  key: string;
  title: string;
  route: string;
  file: string | null;
  line: number | null;
  /** Opaque. It names the function, or failing that the line. */
  scope: string;
  ignores: Ignore[];
  /** The route has since run without it, after an edit on its path. */
  isGone: boolean;
}

/** Those of one statement on one database, newest first. */
export type Sightings = [Sighting, ...Sighting[]];

export async function recentStatements(
  history: History,
  filter: string,
  limit: number,
  signal: AbortSignal,
): Promise<Sightings[]> {
  const { digests, evidence } = await history.overview.digests(filter, limit);
  const newestFirst = (a: Digest, b: Digest): number => b.summary.time - a.summary.time;
  const all = [...digests, ...evidence].sort(newestFirst);
  const shown = new Set(digests);
  const seen = new Set<string>();
  const sightings = new Map<string, Sighting>();

  for (const digest of digests.toSorted(newestFirst)) {
    signal.throwIfAborted();
    const known = seen.size;
    for (const { connection, key, file, line } of digest.statements) {
      seen.add([digest.label, connection, key, file, line].join('\n'));
    }
    const packed = seen.size > known && (await history.stored(digest.summary.id));
    if (!packed) continue;
    const later = all.slice(0, all.indexOf(digest)).filter(({ label }) => label === digest.label);
    for (const sighting of sightingsIn(unpack(packed), digest, later, shown)) {
      const { route, query, key, file, scope } = sighting;
      const id = [route, query.connection, key, file, scope].join('\n');
      if (!sightings.has(id)) sightings.set(id, sighting);
      await giveWay();
    }
  }
  return groupBy([...sightings.values()], ({ query, key }) => [query.connection, key]);
}

function* sightingsIn(
  profile: Profile,
  digest: Digest,
  later: Digest[],
  shown: ReadonlySet<Digest>,
): Generator<Sighting> {
  const origins = attributeEntries(profile, 'databaseQueries');
  const factsOf = factsIn(profile);
  const seen = new Set<string>();
  for (const [index, query] of profile.databaseQueries.entries()) {
    const { file = null, line = null } = origins[index] ?? {};
    const { shape, tables } = statementOf(query.query, query.dialect);
    const id = [query.connection, shape, file, line].join('\n');
    if (seen.has(id) || !looksUpRows(query)) continue;
    seen.add(id);

    const chain = chainOf(query);
    const site = chain.find((frame) => frame.file === file && frame.line === line);
    const path = chain.flatMap((frame): Path => {
      const code = factsOf(frame)?.code;
      return code ? [[frame.file, code]] : [];
    });
    const key = hash(shape);
    // A fix may change the request, as paging does. The same table must then be read from that file.
    const isRepeated = ({ trial, statements }: Digest): boolean =>
      trial.request === digest.trial.request ||
      statements.some(
        (use) => use.file === file && statementOf(use.shape, use.dialect).tables[0] === tables[0],
      );
    const isWithout = (run: Digest): boolean =>
      run.trial.answer.status === digest.trial.answer.status &&
      hasCodeChanged(path, run.trial) === true &&
      run.trial.cache.hits <= digest.trial.cache.hits &&
      isRepeated(run);
    // On another line it has a sighting of its own, unless the filter has left that run out.
    const runsIt = (run: Digest): boolean =>
      run.statements.some(
        (use) => use.key === key && use.file === file && (use.line === line || !shown.has(run)),
      );
    yield {
      query,
      key,
      title: brief(shape),
      route: digest.label,
      file,
      line,
      scope: factsOf(site)?.scope ?? String(line),
      ignores: chain.flatMap((frame) => factsOf(frame)?.ignores ?? []),
      isGone: !later.some(runsIt) && later.some(isWithout),
    };
  }
}

/** A plain insert, a transaction's control and a change of the schema have no use for an index. */
function looksUpRows({ query, dialect }: DatabaseQuery): boolean {
  if (dialect === 'mongodb' || dialect === 'prisma') {
    const operation = dialect === 'prisma' ? kindOfOperation(query) : operationOf(query);
    return operation !== 'insert' && operation !== 'other';
  }
  const { kind, tables, shape } = statementOf(query, dialect);
  const isPlainInsert = /^(?:insert|replace) /.test(shape) && !/\bselect .* from /.test(shape);
  return kind !== 'other' && tables.length > 0 && !isPlainInsert;
}
