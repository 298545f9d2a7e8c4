// @module-tag server
import { expect, onTestFinished, test } from 'vitest';
import { marked, startApp } from '../support/app.js';
import { range } from '../support/pair.js';

const APP = 'beside/opentelemetry.cjs';

test.each(['OpenTelemetry', 'Tickwork'])(
  'beside OpenTelemetry, with %s first, both record each call once',
  async (first) => {
    const app = await startApp(APP, { args: [first] });
    onTestFinished(() => app.stop());

    const visits = await Promise.all(range(20).map((id) => app.visit(`/work/${id}`)));
    for (const [at, { text, profile }] of visits.entries()) {
      const id = String(at + 1);
      expect(JSON.parse(text)).toEqual([at + 1, id]);
      expect(profile.databaseQueries).toMatchObject([{ bindings: [id], ...marked(APP, 'query') }]);
      expect(profile.redisCommands).toMatchObject([
        { parameters: [id], ...marked(APP, 'command') },
      ]);
      expect(profile.timelineData.filter(({ kind }) => kind === 'span')).toEqual([]);
    }

    const traces = JSON.parse((await app.visit('/traces')).text);
    expect(traces).toEqual(
      range(20).map(() => [expect.stringMatching(/^pg\.query/), expect.stringMatching(/^echo/i)]),
    );
  },
);

test("OpenTelemetry's export is not among a request's calls", async () => {
  const app = await startApp('beside/exporter.js');
  onTestFinished(() => app.stop());
  const { text, profile } = await app.visit('/work');
  expect(JSON.parse(text)).toEqual({ result: '/v1/traces' });
  expect(profile.httpRequests).toMatchObject([{ request: { url: expect.stringMatching(/own$/) } }]);
});
