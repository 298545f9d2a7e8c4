// The table of cases: what must hold on every stack. Each app has a route that logs `Looking for <id>`,
// runs six queries in a loop, and for the id 0 throws `No such book`.
import { expect, test } from 'vitest';

export const barsOf = ({ timelineData }) => timelineData.map(({ description }) => description);
export const stepsOf = (profile) => barsOf(profile).filter((name) => !name.startsWith('Compile '));
export const errorsOf = ({ log }) => log.filter(({ level }) => /error|critical/.test(level));
const kindsOf = ({ findings }) => findings.map(({ kind }) => kind);

/** `marks` is the prefix of the comments that mark the route's lines. */
export function testPromises(stack, options) {
  const { route, marks = '', operation, compiles, errorStatus = 500 } = options;
  const { ask = (id) => stack.visit(`${options.path ?? '/books'}/${id}`) } = options;
  const at = (name) => stack.marks[marks + name] ?? expect.unreachable(`No mark @${marks}${name}`);
  const valuesOf = ({ databaseQueries }) => databaseQueries.map(({ bindings }) => String(bindings));
  const expectedValues = (id) => [0, 1, 2, 3, 4, 5].map((offset) => String(id * 10 + offset));

  test('the first request has all its queries, and loading is not blamed on the app', async () => {
    const { response, text, profile } = await ask(1);
    expect([response.status, text]).toEqual([200, expect.stringContaining('Book 1')]);
    expect(valuesOf(profile)).toEqual(expectedValues(1));
    expect(profile.faults).toBeUndefined();
    if (!compiles) return;
    expect(barsOf(profile)).toContainEqual(expect.stringMatching(/^Compile /));
    expect(kindsOf(profile)).not.toContain('event-loop-block');
  });

  test('a request has one profile, with its route', async () => {
    const before = (await stack.debug('summaries')).map(({ id }) => id);
    const { id, profile } = await ask(2);
    const added = (await stack.debug('summaries')).filter((each) => !before.includes(each.id));
    expect(added.map((each) => each.id)).toEqual([id]);
    expect([profile.route, profile.operation]).toEqual([route, operation]);
    expect(barsOf(profile)).not.toContainEqual(expect.stringMatching(/^Compile /));
    expect(profile.gaps?.map(({ what }) => what)).toEqual(options.gaps);
  });

  test("each query has its values and the user's line, and the loop is found", async () => {
    const ids = [3, 4, 5, 6];
    for (const [index, { profile }] of (await Promise.all(ids.map((id) => ask(id)))).entries()) {
      expect(valuesOf(profile)).toEqual(expectedValues(ids[index]));
      for (const query of profile.databaseQueries) expect(query).toMatchObject(at('query'));
      const loops = profile.findings.filter(({ kind }) => kind === 'n-plus-one');
      expect(loops).toMatchObject([{ count: 6, ...at('query') }]);
    }
  });

  test("its log has the app's line, and nothing of the server's own", async () => {
    const { profile } = await ask(7);
    expect(profile.log).toMatchObject([{ message: 'Looking for 7', level: 'info', ...at('log') }]);
  });

  test("a thrown error is listed once, at the user's line", async () => {
    const { id, profile } = await ask(0);
    expect(profile.responseStatus).toBe(errorStatus);
    expect(profile.route).toBe(route);
    expect(errorsOf(profile)).toMatchObject([
      { message: 'No such book', ...at('throw'), exception: at('throw') },
    ]);
    const summaries = await stack.debug('summaries');
    expect(summaries.find((each) => each.id === id)).toMatchObject({ errors: 1 });
  });

  if (!options.tooling) return;
  test("the dev server's own traffic is not listed", async () => {
    const before = await stack.debug('summaries');
    for (const path of options.tooling) expect((await stack.visit(path)).id, path).toBeNull();
    expect(await stack.debug('summaries')).toHaveLength(before.length);
  });
}
