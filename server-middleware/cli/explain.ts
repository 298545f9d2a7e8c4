import type { PlanNode } from '../../profile/api.ts';
import { counted } from '../../profile/words.ts';
import { UsageError } from './command.ts';
import { findProfile } from './sources/index.ts';
import type { Source } from './sources/source.ts';

/** With no `index`, it explains the profile's slowest query. */
export async function explainQuery(
  source: Source,
  name: string,
  index?: number,
): Promise<{ query: string; plan: PlanNode }> {
  if (!source.explain) {
    throw new UsageError(
      'Only the running server can reach its database. Give its address with --url.',
    );
  }
  const { id, databaseQueries } = await findProfile(source, name);
  const durations = databaseQueries.map(({ duration }) => duration);
  index ??= durations.indexOf(Math.max(...durations));
  const query = databaseQueries[index]?.query;
  if (query === undefined) {
    const count = counted(databaseQueries.length, 'query', 'queries');
    throw new Error(`There is no such query. This profile has ${count}, numbered from 0.`);
  }
  return { query, plan: await source.explain(id, index) };
}
