/** Suggests indexes for the statements of one database. A suggestion is never run. */
import type { PlanNode } from '../../../../profile/api.ts';
import type { DatabaseQuery, Dialect } from '../../../../profile/profile.ts';
import type { ExplainConnection } from '../../../recording/databases.ts';
import { commandOf } from '../mongodb.ts';
import { mongodbCatalog } from './catalogs/mongodb.ts';
import { mysqlCatalog } from './catalogs/mysql.ts';
import { postgresqlCatalog } from './catalogs/postgresql.ts';
import { sqliteCatalog } from './catalogs/sqlite.ts';
import { stepsOf } from './existing.ts';
import type { Catalog, Reading, Table } from './model.ts';
import { readMongodb } from './mongodb.ts';
import { adviseOn } from './needs.ts';
import { TODAY } from './selectivity.ts';
import { readSql } from './sql/read.ts';

export interface Adviser {
  catalog: Catalog;
  read(query: DatabaseQuery): Promise<Reading>;
}

const CATALOGS = { postgresql: postgresqlCatalog, mysql: mysqlCatalog, sqlite: sqliteCatalog };
/** Steps of MySQL and SQLite that read a whole index, or read a whole table to build one. */
const WHOLE_INDEX = /^Index scan on |^SCAN .* USING | USING AUTOMATIC /;

/** It asks the catalog about each table once. */
export function adviserOn({ ask }: ExplainConnection, dialect: Dialect): Adviser {
  const tables = new Map<string, Table | undefined>();
  const once = async (
    name: string,
    describe: () => Promise<Table | undefined>,
  ): Promise<Table | undefined> => {
    if (!tables.has(name)) tables.set(name, await describe());
    return tables.get(name);
  };
  if (dialect === 'mongodb') {
    const catalog = mongodbCatalog(async (bindings) => (await ask({ sql: '', bindings }))[0] ?? {});
    const describe = (name: string): Promise<Table | undefined> =>
      once(name, () => catalog.describe(name));
    return { catalog, read: (query) => readMongodb(commandOf(query), { ...catalog, describe }) };
  }
  if (dialect === 'prisma') throw new Error('Its SQL is not known.');
  const catalog = CATALOGS[dialect]((sql) => ask({ sql, bindings: [] }));
  return {
    catalog,
    read: (query) =>
      readSql(query, dialect, (name) => once(name.written, () => catalog.describe(name))),
  };
}

/** For a plan that reads a table whole, gives an index that would spare it today, or why none would. */
export async function adviceForPlan(
  query: DatabaseQuery,
  plan: PlanNode,
  { catalog, read }: Adviser,
): Promise<Pick<PlanNode, 'suggestedIndex' | 'noIndexReason'>> {
  const steps = stepsOf(plan);
  const scans = steps.some(({ fullScan, title }) => fullScan || WHOLE_INDEX.test(title));
  // MongoDB's plan does not always say how a `$lookup` finds its documents.
  if (!scans && !steps.some(({ title }) => title === '$lookup')) return {};
  const reading = await read(query);
  const { needs, obstacles, remarks } = await adviseOn(reading, plan, catalog, TODAY);
  if (needs[0]) return { suggestedIndex: catalog.createIndex(needs[0].table, needs[0].keys) };
  const reasons = [obstacles, [...reading.views.map(viewRemark), ...reading.remarks], remarks];
  const telling = reasons.find((some) => some.length > 0);
  return scans && telling ? { noIndexReason: [...new Set(telling)].join(' ') } : {};
}

export function viewRemark(name: string): string {
  return `${name} is a view or a virtual table, and no advice is given for those.`;
}
