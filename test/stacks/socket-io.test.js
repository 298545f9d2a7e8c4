import { once } from 'node:events';
import { io } from 'socket.io-client';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { until } from '../support/until.js';
import { errorsOf } from './support/promises.js';
import { useStack } from './support/stack.js';

function useSocket(name, transport, options) {
  const stack = useStack({ name, app: 'apis', command: 'node socket-io.js', ...options });
  beforeAll(async () => {
    stack.socket = io(stack.url, { path: '/live', transports: [transport] });
    await once(stack.socket, 'connect');
  });
  afterAll(() => stack.socket.close());

  /** Gives what `send` does, and the profiles that it adds, once there are `count` of them. */
  stack.profilesOf = async (count, send) => {
    await stack.post('/__clockwork/clear', {});
    const result = await send();
    const summaries = await until('the profiles', async () => {
      const all = await stack.debug('summaries');
      return all.filter(({ pending }) => !pending).length >= count && all;
    });
    return { result, profiles: await Promise.all(summaries.map(({ id }) => stack.debug(id))) };
  };
  return stack;
}

describe.each([
  ['socket.io over polling', 'polling'],
  ['socket.io over websocket', 'websocket'],
  ['socket.io 4.0 over polling', 'polling', 'oldest'],
])('%s', (name, transport, set) => {
  const stack = useSocket(name, transport, { set });

  test('each event has a profile with its own work, and the transport has none', async () => {
    const ask = (id) => stack.socket.emitWithAck('book', { id, password: 'open sesame' });
    const { result, profiles } = await stack.profilesOf(2, () => Promise.all(['1', '2'].map(ask)));
    expect(result).toEqual([{ title: 'Book 1' }, { title: 'Book 2' }]);
    expect(profiles.map(({ jobPayload }) => jobPayload.id).sort()).toEqual(['1', '2']);
    for (const profile of profiles) {
      const { id } = profile.jobPayload;
      expect(profile).toMatchObject({
        jobName: 'book',
        jobQueue: 'socket.io /',
        jobStatus: 'done',
        jobPayload: { password: '[masked]' },
        log: [{ message: `Looking for ${id}`, ...stack.marks.log }],
        findings: expect.arrayContaining([
          expect.objectContaining({ kind: 'n-plus-one', count: 6, ...stack.marks.query }),
        ]),
      });
      expect(profile.databaseQueries.map(({ bindings }) => String(bindings))).toEqual(
        [0, 1, 2, 3, 4, 5].map((copy) => `${id}${copy}`),
      );
      expect(profile.gaps).toBeUndefined();
    }
  });

  test('an event with no listener has no profile, and a listener for once runs once', async () => {
    const { profiles } = await stack.profilesOf(2, async () => {
      expect(await stack.socket.emitWithAck('greet')).toBe('Welcome');
      stack.socket.emit('greet', () => {});
      await stack.socket.emitWithAck('book', { id: '3' });
    });
    expect(profiles.map(({ jobName }) => jobName)).toEqual(['greet', 'book']);
  });

  test("a listener's error is listed, and is still an unhandled rejection", async () => {
    const { result, profiles } = await stack.profilesOf(1, () =>
      once(
        stack.socket.emit('book', { id: '0' }, () => {}),
        'unhandled',
      ),
    );
    expect(result).toEqual(['No such book']);
    expect(profiles).toMatchObject([{ jobStatus: 'failed' }]);
    expect(errorsOf(profiles[0])).toMatchObject([stack.marks.throw]);
  });
});

describe('socket.io with captureRejections', () => {
  const stack = useSocket('socket.io capturing', 'websocket', { env: { CAPTURE_REJECTIONS: '1' } });

  test("a listener's error reaches the app's handler", async () => {
    const { result, profiles } = await stack.profilesOf(1, () =>
      once(
        stack.socket.emit('book', { id: '0' }, () => {}),
        'captured',
      ),
    );
    expect(result).toEqual(['No such book']);
    expect(profiles).toMatchObject([{ jobName: 'book' }]);
  });
});
