// @module-tag server
import { expect, onTestFinished, test } from 'vitest';
import { marked, startApp } from '../support/app.js';

const APP = 'core/deep-stacks.js';

async function startAfterShallowCalls(logLines) {
  const app = await startApp(APP);
  onTestFinished(() => app.stop());
  await app.visit(`/shallow?id=${logLines}`);
  return app;
}

test("the first call through axios has its line, however many of the app's logs came before", async () => {
  const app = await startAfterShallowCalls(1500);
  const { profile } = await app.visit('/axios');
  expect(profile.httpRequests).toMatchObject([marked(APP, 'axios')]);
});

test('the first command through a deep library has its line, after one from the app itself', async () => {
  const app = await startAfterShallowCalls(0);
  const { profile } = await app.visit('/library');
  expect(profile.redisCommands).toMatchObject([marked(APP, 'library')]);
});
