import { expect, test } from 'vitest';
import { readUrl } from '../../profile/http/url-shape.ts';

test.each([
  ['http://a/v2/users/17/posts', 'a/v2/users/:id/posts', ['17']],
  ['http://a/users?userId=ann&fields=name&_=171', 'a/users?fields=name&userId=:id', ['ann']],
  ['http://a/users?starting_after=u_17&limit=50', 'a/users?limit=?&starting_after=?', []],
  ['http://a/users/page/3', 'a/users/page/?', []],
])('the shape of %s', (url, shape, ids) => expect(readUrl(url)).toMatchObject({ shape, ids }));
