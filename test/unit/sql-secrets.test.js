import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../server-middleware/options.ts';
import { maskBindings, statementOf } from '../../server-middleware/recording/entries/statements.ts';
import { Secrets } from '../../server-middleware/recording/secrets/secrets.ts';
import { snapshotBindings } from '../../server-middleware/recording/values/snapshot.ts';

const M = '[masked]';
const SETTINGS = { limits: DEFAULT_LIMITS };

function mask(sql, given, dialect = 'postgresql', settings = SETTINGS) {
  const recording = { settings, secrets: new Secrets([]), bytesLeft: 1e7 };
  const values = snapshotBindings(given, recording);
  const statement = statementOf(sql, dialect, recording, values);
  const bindings = maskBindings(values, statement, recording.secrets);
  return { text: statement.text, bindings, spread: [...recording.secrets.values] };
}

/** Ways to write a value. Each is given the value, and the bindings so far. */
const bound = (placeholder) => (value, list) => placeholder(list.push(value));
const WRITERS = {
  postgresql: [bound((n) => `$${n}`), (v) => `'${v}'`, (v) => `E'\\'${v}'`, (v) => `$q$${v}$q$`],
  mysql: [bound(() => '?'), (v) => `'it\\'s ${v}'`, (v) => `"${v}"`, (v) => `_utf8mb4'${v}'`],
  sqlite: [bound(() => '?'), bound((n) => `?${n}`), bound((n) => `:p${n}`), (v) => `'''${v}'`],
};
const QUOTES = { postgresql: ['', '"'], mysql: ['', '`'], sqlite: ['', '"', '`'] };
const SECRET_COLUMNS = ['password', 'password_hash', 'apiKey', 'reset_token', 'client_secret'];
const COLUMNS = [...SECRET_COLUMNS, 'id', 'email', 'author', 'token_type', 'key', 'city'];

/** Writes one statement from left to right. `pick` chooses an item of a list. */
function generate(pick) {
  const dialect = pick(Object.keys(WRITERS));
  const made = { dialect, bindings: [], secret: [], ordinary: [] };
  const quote = pick(QUOTES[dialect]);
  const name = (column) => quote + column + quote;
  const qualified = (column) => pick(['', 'u.', `${name('tokens')}.`]) + name(column);
  const some = (make) => Array.from({ length: pick([1, 2, 3]) }, make);
  const columns = () => [pick(COLUMNS), ...some(() => pick(COLUMNS))];

  const plain = (column) => {
    const value = `v${made.secret.length + made.ordinary.length}-x`;
    made[SECRET_COLUMNS.includes(column) ? 'secret' : 'ordinary'].push(value);
    return pick(WRITERS[dialect])(value, made.bindings);
  };
  const value = (column, depth = 0) => {
    const inner = () => value(column, depth + 1);
    if (depth > 1) return plain(column);
    return pick([
      () => plain(column),
      () => plain(column),
      () => `md5(${inner()})`,
      () => `coalesce(${inner()}, ${inner()})`,
      () => `cast(${inner()} as char(255))`,
      () => `${inner()} || ${inner()}`,
      () => `(select ${inner()})`,
      () => `case when ${comparison(2)} then ${inner()} else ${inner()} end`,
      () => `case ${name('id')} when ${plain('id')} then ${inner()} end`,
    ])();
  };
  const row = (list) => `(${list.map((column) => value(column)).join(', ')})`;
  const names = (list) => `(${list.map(name).join(', ')})`;
  const comparison = (depth) => {
    const [column, list] = [pick(COLUMNS), columns()];
    const operator = pick(['=', '<>', '!=', '>=', '<', 'like', 'not like', 'is distinct from']);
    const one = () => value(column, depth);
    return pick([
      () => `${qualified(column)} ${operator} ${one()}`,
      () => `${one()} ${operator} ${qualified(column)}`,
      () => `lower(${qualified(column)}) ${operator} ${one()}`,
      () => `${qualified(column)} ${pick(['in', 'not in', '= any'])} (${some(one).join()})`,
      () => `${qualified(column)} between ${one()} and ${one()}`,
      () => `${one()} in (select ${name(column)} from t)`,
      () => (depth ? 'true' : `${names(list)} = ${row(list)}`),
      () => (depth ? 'true' : `${row(list)} = ${names(list)}`),
      () => (depth ? 'true' : `${names(list)} in (${some(() => row(list)).join()})`),
    ])();
  };
  const condition = (depth = 0) =>
    some(() =>
      pick([
        () => comparison(depth),
        () => comparison(depth),
        () => (depth ? 'true' : `not (${condition(1)})`),
        () => (depth ? 'true' : `exists (select 1 from t where ${condition(1)})`),
      ])(),
    ).join(pick([' and ', ' OR ', ' /* , */ and\n']));
  const assignments = () =>
    some(() => {
      const [column, list] = [pick(COLUMNS), columns()];
      return pick([
        () => `${name(column)} = ${value(column)}`,
        () => `${names(list)} = ${pick(['', 'row'])}${row(list)}`,
        () => `${names(list)} = (select ${row(list).slice(1)}`,
      ])();
    }).join(', ');
  const insert = (list = columns()) =>
    `insert into u ${names(list)} ` +
    pick([
      () => `values ${some(() => row(list)).join(', ')}`,
      () => `select ${row(list).slice(1, -1)} from t where ${condition()}`,
      () => `select * from unnest${row(list)}`,
      () => `select * from (values ${row(list)}) v`,
    ])() +
    pick([
      () => '',
      () => ` on conflict (id) do update set ${assignments()}`,
      () => ` on duplicate key update city = values(city), ${assignments()}`,
    ])();
  const update = () => `UPDATE u SET ${assignments()} WHERE ${condition()}`;

  made.sql = pick([
    () => `select ${columns().map(qualified)} from u where ${condition()} limit ${plain('id')}`,
    () => `select * from u join t on ${condition()} order by id`,
    () => `delete from u where ${condition()} returning password`,
    insert,
    update,
    () => `with changed as (${update()} returning id) ${insert()}`,
    () => `with given as (select ${plain('password')} as p) update u set password = p from given`,
    () => `update u set password = v.p from (values (${plain('password')})) v (p)`,
    () => `select * from (select password as p from u) t where p = ${plain('password')}`,
    () => `with t (p) as (select password from u) select * from t where p = ${plain('password')}`,
    () =>
      `with v as (select ${plain('city')} as a, ${plain('password')} b) ` +
      `insert into u (password, city) select b, a from v`,
    () =>
      `with v (a, b) as (values ${row(['password', 'city'])}) ` +
      `update u set ${name('password')} = v.a from v where u.city = v.b`,
    () =>
      `update u set ${name('password')} = a || b from unnest${row(['id', 'password', 'password'])} v (i, a, b) ` +
      `where id = i and city = a`,
    () =>
      `with v as (select ${plain('password')} as city) ` +
      `insert into u (password) select * from v where city <> ''`,
    () => `${update()}; ${insert()}`,
  ])();
  return made;
}

test('in generated statements, no secret is left and each ordinary value is kept', () => {
  const holds = (draw) => {
    const made = generate((list) => list[draw(fc.nat, list.length - 1)]);
    const { text, bindings, spread } = mask(made.sql, made.bindings, made.dialect);
    const stored = text + JSON.stringify(bindings);
    expect(
      made.secret.filter((value) => stored.includes(value)),
      made.sql,
    ).toEqual([]);
    expect(
      made.ordinary.filter((value) => !stored.includes(value)),
      made.sql,
    ).toEqual([]);
    expect(
      made.ordinary.filter((value) => spread.includes(value)),
      made.sql,
    ).toEqual([]);
  };
  fc.assert(fc.property(fc.gen(), holds), { seed: 20_262, numRuns: 2000, endOnFailure: true });
});

test('no text makes the masking throw', () => {
  const words = `select password values ( ) [ ] , = ? ?? $1 'a' "b" case end in into set from as . ;`;
  const pieces = fc.array(fc.constantFrom(...words.split(' ')), { maxLength: 30 });
  const dialects = fc.constantFrom('postgresql', 'mysql', 'sqlite', null);
  const runs = (list, bindings, dialect) => void mask(list.join(' '), bindings, dialect);
  fc.assert(fc.property(pieces, fc.jsonValue(), dialects, runs), { seed: 20_262, numRuns: 1000 });
});

// prettier-ignore
test.each([
  ['postgresql', 'select id, password from users where id = $1 limit $2', [7001, 1000], [7001, 1000]],
  ['postgresql', 'select password from u where ($1::text is null or email = $1)', ['kim'], ['kim']],
  ['postgresql', 'select 1 from u where password = $1 or email = $1', ['pw'], [M]],
  ['postgresql', 'insert into u (a, password) select * from unnest($1::text[], $2::text[])', [['a'], ['b', 'c']], [['a'], [M, M]]],
  ['postgresql', 'update u set otp = $1, password_attempts = $2 where id = $3', [123456, 2, 9999], [M, 2, 9999]],
  ['postgresql', "select 1 from u where data->>'password' = $1 and data->>'city' = $2", ['pw', 'Oslo'], [M, 'Oslo']],
  ['postgresql', "update u set data = jsonb_set(data, '{password}', $1) where id = $2", ['pw', 'a'], [M, 'a']],
  ['postgresql', "insert into u (a, data) values ($1, json_build_object('token', $2))", ['a', 'pw'], ['a', M]],
  ['postgresql', 'merge into u using t on u.id = $1 when not matched then insert (a, password) values ($2, $3)', ['i', 'a', 'pw'], ['i', 'a', M]],
  ['postgresql', 'insert into u (a, password) with v as (select $1 p, $2 a) select a, p from v', ['pw', 'a'], [M, 'a']],
  ['postgresql', 'select password from u where date > $1 and time < $2', ['a', 'b'], ['a', 'b']],
  ['postgresql', 'update u set password = $1', [Buffer.from('pw')], [M]],
  ['mysql', 'insert into u (a, password) values ?', [[['a', 'b'], ['c', 'd']]], [[['a', M], ['c', M]]]],
  ['mysql', 'insert into u (a, password) values (?), (?)', [['a', 'b'], ['c', 'd']], [['a', M], ['c', M]]],
  ['mysql', 'select 1 from u where (a, password) in (?)', [[['a', 'b']]], [[['a', M]]]],
  ['mysql', 'update u set ? where token = ?', [{ a: 'a', password: 'b' }, 'c'], [{ a: 'a', password: M }, M]],
  ['mysql', 'update u set ? where token is null', { a: 'a' }, { a: 'a' }],
  ['mysql', 'update ?? set ?? = ? where ?? = ?', ['u', 'u.password', 'pw', 'id', 'a'], ['u', 'u.password', M, 'id', 'a']],
  ['mysql', 'update ?? set ?? = ? where ?? = ?', ['u', 'city', 'Oslo', 'id', 'a'], ['u', 'city', 'Oslo', 'id', 'a']],
  ['mysql', 'insert into u (??) values ?', [['a', 'password'], [['b', 'c']]], [['a', 'password'], [['b', M]]]],
  ['mysql', 'update u set password = :p where id = :i', { p: 'pw', i: 'a' }, { p: M, i: 'a' }],
  ['mysql', 'update u set password = ?', 'pw', M],
  ['sqlite', 'update u set password = @p where id = ?', [{ p: 'pw' }, ['a']], [{ p: M }, ['a']]],
  ['sqlite', 'update u set password = $p where id = $i', { $p: 'pw', $i: 'a' }, { $p: M, $i: 'a' }],
])('%s: the bindings of %s', (dialect, sql, given, expected) => {
  expect(mask(sql, given, dialect).bindings).toEqual(expected);
});

test.each([
  ['postgresql', "alter role kim with password '«pw»'"],
  ['postgresql', "create table u (password varchar(1024), role text default 'user')"],
  ['postgresql', `insert into u (data) values ('{"city": "Oslo", "token": "«pw»"}')`],
  ['postgresql', "do $$ begin update u set password = '«pw»'; end $$"],
  ['mysql', "set password = password('«pw»')"],
  ['mysql', "create user kim identified by '«pw»'"],
  ['mysql', "select 1; create user kim identified with ed25519 as '«hash»'"],
  ['mysql', 'select distinct d.id as "ids_id" from (select id, password as p from u) d'],
  ['sqlite', "select password as 'p', '«pw»' as 'q' from u"],
  ['mysql', "select 1 from u where otp = «123456» and city = '123456' and id = 5000"],
  ['sqlite', 'update u set password = «"pw"» where city = "Oslo"'],
])('%s: the literals of %s', (dialect, sql) => {
  const expected = sql.replace(/(?<=['"])«.*?»/g, M).replace(/«.*?»/g, `'${M}'`);
  expect(mask(sql.replace(/[«»]/g, ''), [], dialect).text).toBe(expected);
});

test('only a value that surely belongs to a secret column is looked for elsewhere', () => {
  const sql = "update u set password = digest($1, 'sha256') returning $2";
  expect(mask(sql, ['swordfish', 'label-1'])).toMatchObject({
    bindings: [M, M],
    spread: ['swordfish'],
  });
});

test('a statement that is cut, or nested too deeply to follow, hides what it cannot place', () => {
  const short = { limits: { ...DEFAULT_LIMITS, sqlBytes: 26 } };
  const sql = 'update u set city = $1,    password = $2';
  expect(mask(sql, ['Oslo', 'pw'], 'postgresql', short).bindings).toEqual(['Oslo', M]);
  const deep = `select ${'('.repeat(20_000)}$1 = password`;
  expect(mask(deep, ['pw']).bindings).toEqual([M]);
});
