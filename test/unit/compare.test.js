import { expect, test } from 'vitest';
import { compareProfiles } from '../../profile/compare.ts';
import { command, profile, query } from '../support/profiles.js';

test('a comparison has each shape once, with the greatest change first', () => {
  const each = (table, ids) => ids.map((id) => query(`select * from ${table} where id = ${id}`));
  const before = profile({
    queries: [...each('users', [1]), ...each('tags', [1]), ...each('authors', [1, 2, 3, 4])],
    commands: [command('GET book:1'), command('GET book:2')],
  });
  const after = profile({
    responseDuration: 50,
    queries: [...each('users', [2]), ...each('tags', [1, 2, 3]), ...each('books', [1])],
    commands: [command('MGET book:1 book:2')],
  });

  const { duration, database, queries, commands } = compareProfiles(before, after);
  const rows = (changes) =>
    changes.map((one) => [one.change, one.shape, one.before.count, one.after.count]);
  expect(duration).toEqual({ before: 200, after: 50 });
  expect(database).toEqual({
    before: { count: 6, duration: 12 },
    after: { count: 5, duration: 10 },
  });
  expect(rows(queries)).toEqual([
    ['removed', 'select * from authors where id = ?', 4, 0],
    ['changed', 'select * from tags where id = ?', 1, 3],
    ['added', 'select * from books where id = ?', 0, 1],
    ['same', 'select * from users where id = ?', 1, 1],
  ]);
  expect(rows(commands)).toEqual([
    ['removed', 'GET book:?', 2, 0],
    ['added', 'MGET book:?', 0, 1],
  ]);
});
