// @module-tag server
import { spawnSync } from 'node:child_process';
import { beforeAll, describe, expect, test } from 'vitest';
import { startApp } from '../support/app.js';
import { range } from '../support/pair.js';
import { CLI } from '../support/run.js';

const [ORDERS, USERS] = ['orders', 'users'].map((name) => `advice_${name}_${process.pid}`);
const post = (body) => ({
  method: 'POST',
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify(body),
});

let app;
beforeAll(async () => {
  app = await startApp('slow/tables.js');
  return () => app.stop();
});

describe.each(['postgresql', 'mysql', 'sqlite'])('on %s', (dialect) => {
  async function run(sql, values = []) {
    const { response, text, id } = await app.visit(`/${dialect}`, post({ sql, values }));
    expect(response.status, text).toBe(200);
    return id;
  }
  const explain = async (sql, values) =>
    app.debug(`${await run(sql, values)}/explain`, post({ index: 0 }));
  const analyze = (table) => run(`analyze ${dialect === 'mysql' ? 'table' : ''} ${table}`);

  beforeAll(async () => {
    await run(`create table ${USERS} (id integer primary key, name varchar(40))`);
    await run(
      `create table ${ORDERS} (id integer primary key, user_id integer, code text, paid integer, total integer, day integer)`,
    );
    await run(`insert into ${USERS} values ${range(200).map((id) => `(${id}, 'user ${id}')`)}`);
    const row = (id) =>
      `(${id}, ${id % 200}, 'c${id}', ${id % 2}, ${(id * 7) % 5000}, ${id % 365})`;
    await run(`insert into ${ORDERS} values ${range(20_000).map(row)}`);
    for (const table of [USERS, ORDERS]) await analyze(table);
    return () => Promise.all([USERS, ORDERS].map((table) => run(`drop table ${table}`)));
  });

  test.each([
    ['a filter', `select * from ${ORDERS} where code = ?`, ['c7'], /\(code(\(191\))?\);/],
    [
      'an equality and a range',
      `select * from ${ORDERS} o where (o.total between ? and ?) and o.day = ?`,
      [10, 900, 3],
      /\(day, total\);/,
    ],
    [
      'a join',
      `select o.* from ${USERS} u join ${ORDERS} as o on o.user_id = u.id where u.id = ?`,
      [5],
      /\(user_id\);/,
    ],
    ['a sort', `select * from ${ORDERS} order by total desc limit 10`, [], /\(total\);/],
  ])('the plan of %s uses the index that is suggested for it', async (_, sql, values, columns) => {
    const { suggestedIndex, details } = await explain(sql, values);
    expect(suggestedIndex, String(details)).toMatch(columns);
    expect((await explain(sql, values)).suggestedIndex).toBe(suggestedIndex);

    await run(suggestedIndex);
    await analyze(ORDERS);
    const [, name] = /^CREATE INDEX (\w+) ON/.exec(suggestedIndex);
    const after = await explain(sql, values);
    await run(`drop index ${name} ${dialect === 'mysql' ? `on ${ORDERS}` : ''}`);
    expect(after.suggestedIndex).toBeUndefined();
    expect(JSON.stringify(after)).toMatch(new RegExp(`(using|key:|INDEX) ${name}`));
  });

  test.each([
    ['a small table', `select * from ${USERS} where name = ?`, ['user 5']],
    ['a filter that half of the rows pass', `select count(*) from ${ORDERS} where paid = ?`, [1]],
    ['no filter', `select sum(total) from ${ORDERS}`, []],
    ['a sum with the column', `select * from ${ORDERS} where total + 1 = ?`, [8]],
    ['a leading wildcard', `select * from ${ORDERS} where code like ?`, ['%c7']],
    ['an OR', `select count(*) from ${ORDERS} where day = ? or paid = ?`, [3, 1]],
    ['a sort of all rows', `select id from ${ORDERS} order by total`, []],
  ])('nothing is suggested for %s, and the plan says why', async (_, sql, values) => {
    const plan = await explain(sql, values);
    expect(JSON.stringify(plan)).toContain('"fullScan":true');
    expect(JSON.stringify(plan)).not.toMatch(/suggestedIndex|No index advice/);
    expect(plan.noIndexReason).toMatch(/\w\.$/);
  });

  test('tickwork explain prints the plan and the index, and needs a server', async () => {
    const id = await run(`select * from ${ORDERS} where day = ?`, [3]);
    const cli = (...args) =>
      spawnSync(process.execPath, [CLI, 'explain', id, ...args], { encoding: 'utf8' });
    expect(cli('0', '--url', app.url).stdout).toMatch(
      /full scan[^]*CREATE INDEX \w+ ON \w+ \(day\);/,
    );
    expect(cli('4', '--url', app.url).stderr).toContain('This profile has 1 query');
    expect(cli('0')).toMatchObject({ status: 2, stderr: expect.stringContaining('--url') });
  });
});
