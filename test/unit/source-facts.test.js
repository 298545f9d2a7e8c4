import { describe, expect, test } from 'vitest';
import { parseFile } from '../../server-middleware/sources/syntax/index.ts';

/** The facts at each match of `pattern`, and how many steps the parser took. */
function factsIn(source, pattern = /find\(/g, file = 'a.ts') {
  const steps = parseFile(file, source);
  let [step, count] = [steps.next(), 1];
  for (; !step.done; count++) step = steps.next();
  const places = source
    .split(/\r?\n/)
    .flatMap((text, at) =>
      Array.from(text.matchAll(pattern), ({ index }) => step.value.factsAt(at + 1, index + 1)),
    );
  return Object.assign(places, { steps: count });
}

/** Whether the calls of `read` could all begin together. */
function check(body) {
  const awaits = factsIn(`async function handler(req) {\n${body}\n}`, /read[(<]/g).map(
    (facts) => facts.await,
  );
  const [first] = awaits;
  return awaits.every(
    (one, at) =>
      one?.block === first?.block &&
      one?.turn === first?.turn + at &&
      (at === 0 || (one.freeFrom <= first.turn && !awaits[at - 1].isDropped)),
  );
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

describe('the call find() in a source text', () => {
  const isLooped = (source) => factsIn(source)[0].loop !== undefined;

  test.each([
    'for (let i = 0; i < 3; i++) {\n  log(i);\n  if (i) { a(); }\n  await find(i);\n}',
    'for await (const id of ids)\n  await find(id);',
    'for (const id of ids) log(`${`}`}`, await find(id));',
    'while (await find(next)) step();',
    'do {\n  await find(id);\n} while (more);',
    'ids.map(async (id): Promise<Book> => {\n  return { book: await find(id) };\n});',
    "for (const id of ids) {\n  log('}', `\n}`, /[}']/); // }\n  find(id);\n}",
  ])('is in a loop in %j', (source) => expect(isLooped(source)).toBe(true));

  test.each([
    'for (const id of ids) {\n  log(id);\n}\nawait find(1);',
    'for (const id of ids) log(id);\nawait find(1);',
    'for (const book of await find(1)) log(book);',
    'for (;;) {\n  try {\n    return await find(1);\n  } catch {}\n}',
    'await find(ids.map((id) => id + 1));',
    'const all = ids.map(String), book = await find(1);',
    '// for (;;) {\nlog("while (1) {");\nawait find(1);',
    'tables.map((table) => ({ get: (id) => find(table, id) }));',
    'const key = Symbol.for("a")\nawait find(key)',
  ])('is in no loop in %j', (source) => expect(isLooped(source)).toBe(false));
});

describe('the keys of a function and its loop', () => {
  const SOURCE = `const SIZE = 10;
function other() { return 1; }
app.get('/a', wrap(async (req, res) => {
  for (const row of rows) row.name = await find(row.id, SIZE, 'name');
}));`;
  const [original] = factsIn(SOURCE);
  const after = (from, to) => factsIn(SOURCE.replace(from, to))[0];

  test.each([
    ['a comment', 'for (', '// Loads names.\nfor /* each */ ('],
    ['Windows line ends', /\n/g, '\r\n'],
    ['another formatter', /'name'\);/, '"name",\n)'],
    ['a type', 'req, res', 'req: Request, res'],
    ['an edit of another function', 'return 1', 'return 2'],
    [
      'another route above',
      'app.get(',
      "app.get('/b', wrap(async () => { for (const row of rows) log(row); }));\napp.get(",
    ],
  ])('and its code are the same after %s', (_, from, to) => {
    const { scope, loop, code } = original;
    expect(after(from, to)).toMatchObject({ scope, loop, code });
  });

  test.each([
    ['its statement', "'name'", "'name, born'"],
    ['a constant that it uses', '= 10', '= 20'],
    ['a loop above it', 'for (', 'for (const tag of tags) log(tag);\nfor ('],
    ['the form of the loop', /for .*/, 'await Promise.all(rows.map((row) => find(row.id)));'],
  ])('outlast a change of %s, which changes its code', (_, from, to) => {
    const { scope, loop, code } = after(from, to);
    expect([scope, loop]).toEqual([original.scope, original.loop]);
    expect(code).not.toBe(original.code);
  });

  test('outlast a route that is added to their chain', () => {
    const chain = "app.get('/a', () => find(1))";
    expect(factsIn(`${chain}.get('/b', other);`)[0].scope).toBe(factsIn(chain)[0].scope);
  });

  test('differ for two loops over one list', () => {
    const [first, second] = factsIn('for (const a of all) find(a);\nfor (const a of all) find(a);');
    expect(first.loop).not.toBe(second.loop);
  });
});

test.each([
  [
    'a.vue',
    '<template>\n<p v-for="a in b">it\'s</p></template>\n<script setup lang="ts">\nfor (const a of b) await find(a);\n</script>',
  ],
  ['a.astro', "---\nfor (const a of b) await find(a);\n---\n<p>it's</p>"],
  [
    'a.tsx',
    "const List = () => <ul>it's {rows.map(async (row: Row) => <li>{await find(row)}</li>)}</ul>;",
  ],
])('a loop is found in %s', (file, source) => {
  expect(factsIn(source, /find\(/g, file)[0].loop).toBeDefined();
});

test.each([
  [
    '// tickwork-ignore n-plus-one: few rows\nfor (const a of b) {\n  find(a);\n}\nfind(1);',
    [1, 0],
  ],
  [
    'find(1);\n/* tickwork-ignore n-plus-one: few rows */\n// Loads it.\n\nfind(2);\nfind(3);',
    [0, 1, 0],
  ],
  ['find(1); // tickwork-ignore n-plus-one: few rows\nfind(2);', [1, 0]],
  ['log("// tickwork-ignore n-plus-one: few rows");\nfind(1);', [0]],
])('a comment covers the statement that it belongs to in %j', (source, covered) => {
  const ignores = [{ kind: 'n-plus-one', reason: 'few rows' }];
  expect([...factsIn(source)].map((facts) => facts.ignores)).toEqual(
    covered.map((is) => (is ? ignores : undefined)),
  );
});

test('a large file is parsed in many short steps', () => {
  const source = `${'function a(b) { return b.map((c) => c + 1); }\n'.repeat(2000)}find(1);`;
  expect(factsIn(source).steps).toBeGreaterThan(source.length / 1000);
});
