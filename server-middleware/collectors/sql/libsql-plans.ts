/**
 * The local client never resets an EXPLAIN statement. SQLite then takes it for one that still runs,
 * and commits nothing more on that connection. So plans come from an empty copy of the database,
 * with its schema and statistics, and the app's client only answers plain reads.
 */
import type { ExplainConnection, Rows } from '../../kit.ts';

export interface Client {
  protocol: string;
  execute(statement: { sql: string; args: unknown }): Promise<{ rows: Rows }>;
  close(): void;
}

export type CreateClient = (config: { url: string }) => Client;

const SCHEMA = `select name, sql from sqlite_master where sql is not null
  order by type != 'table', rowid`;

export function connectionFor(client: Client, create: CreateClient | undefined): ExplainConnection {
  return {
    async ask({ sql, bindings }) {
      if (!create || !/^EXPLAIN\b/i.test(sql)) return ask(client, sql, bindings);
      const copy = create({ url: ':memory:' });
      try {
        await copySchema(client, copy);
        return await ask(copy, sql, bindings);
      } finally {
        copy.close();
      }
    },
  };
}

async function copySchema(from: Client, to: Client): Promise<void> {
  const schema = await ask(from, SCHEMA);
  // SQLite makes its own tables, and those behind a virtual table, by itself, and refuses them here.
  for (const { sql } of schema) await ask(to, String(sql)).catch(() => {});
  if (!schema.some(({ name }) => name === 'sqlite_stat1')) return;

  await ask(to, 'analyze');
  await ask(to, 'delete from sqlite_stat1');
  for (const { tbl, idx, stat } of await ask(from, 'select tbl, idx, stat from sqlite_stat1')) {
    await ask(to, 'insert into sqlite_stat1 values (?, ?, ?)', [tbl, idx, stat]);
  }
  // This makes the planner read the statistics again.
  await ask(to, 'analyze sqlite_master');
}

async function ask(client: Client, sql: string, args: unknown = []): Promise<Rows> {
  return (await client.execute({ sql, args })).rows;
}
