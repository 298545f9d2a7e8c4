import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { startApp } from './app.js';

/** Starts fixtures/stores/app.js for the length of a test. */
export async function startPlainApp(options = {}, env = {}, cwd = undefined) {
  const app = await startApp('stores/app.js', {
    cwd,
    env: { OPTIONS: JSON.stringify(options), ...env },
  });
  onTestFinished(() => app.stop());
  return app;
}

/** Unlike `fetch`, it sends the path and every header as given, on a connection of its own. */
export async function send({ url }, path, { body, ...options } = {}) {
  const { hostname, port } = new URL(url);
  const sent = request({ hostname, port, path, agent: false, ...options }).end(body);
  const [response] = await once(sent, 'response');
  const answer = await text(response);
  const isJson = answer && response.headers['content-type']?.includes('json');
  return {
    status: response.statusCode,
    headers: response.headers,
    body: isJson ? JSON.parse(answer) : answer,
  };
}
