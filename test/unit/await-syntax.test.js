import { expect, test } from 'vitest';
import { areIndependent, parseFile } from '../../profile/findings/await-syntax.ts';
import { readUrl } from '../../profile/url-shape.ts';

/** The calls are those of `read`. */
function check(body) {
  const source = `async function handler(req) {\n${body}\n}`;
  const calls = source.split('\n').flatMap((text, at) =>
    Array.from(text.matchAll(/read[(<]/g), ({ index }) => ({
      line: at + 1,
      column: index + 1,
      isIndirect: true,
    })),
  );
  return areIndependent(parseFile(source), calls);
}

test.each([
  'const a = await read(1)\nconst b = await read(2)',
  'const { rows: a } = await read(req.id);\n// if (a)\nconst { rows: b } = await read(req.id);',
  'const a: Row[] = await read<Row>(1);\nconst b: Row[] = await read<Row>(2);',
  'const a = await db\n  .read(1)\n  .first()\nconst b = await db\n  .read(2)',
  'return [await read(1), await read(2)];',
  'out.a = await read(1);\nout.b = await read(2);',
  'const a = await read(1);\nconst b = await read("a", x.a);',
])('independent: %s', (body) => expect(check(body)).toBe(true));

test.each([
  'const a = await read(1);\nconst b = await read(a.id);',
  'const a = await read(1);\nconst b = await read({ ...a });',
  'const [a] = await read(1);\nconst id = a.id;\nconst b = await read(`/x/${id}`);',
  'const a = await read(1);\nconst b = await read(2);\nconst c = await read(a);',
  'const a = await read(1);\nassertFound(a);\nconst b = await read(2);',
  'const a = await read(1);\nconst b = a ?? (await read(2));',
  'const a = await read(1);\nconst b = a ? await read(2) : null;',
  'const a = await read(1);\nif (a)\n  await read(2);',
  'const a = await read(1);\nif (a) {\n  await read(2);\n}',
  'await read(1);\nconst b = await read(2);',
  'req.user = await read(1);\nconst b = await read(req);',
  'const a = await read(1);\nawait sleep(5);\nconst b = await read(2);',
  'const a = await read(1);\n}\nasync function other() {\nconst b = await read(2);',
])('not independent: %s', (body) => expect(check(body)).toBe(false));

test.each([
  ['http://a/v2/users/17/posts', 'a/v2/users/:id/posts', ['17']],
  ['http://a/users?userId=ann&fields=name&_=171', 'a/users?fields=name&userId=:id', ['ann']],
  ['http://a/users?starting_after=u_17&limit=50', 'a/users?limit=?&starting_after=?', []],
  ['http://a/users/page/3', 'a/users/page/?', []],
])('the shape of %s', (url, shape, ids) => expect(readUrl(url)).toMatchObject({ shape, ids }));
