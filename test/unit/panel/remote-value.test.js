import { setImmediate as turn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { RemoteValue } from '../../../extension/panel/remote-value.ts';

/** A read or a write whose answer the test gives. */
function call() {
  const one = { wasMade: false };
  const answered = new Promise((answer, fail) => Object.assign(one, { answer, fail }));
  one.make = () => {
    one.wasMade = true;
    return answered;
  };
  return one;
}

test('a read shows its answer, unless it has none', async () => {
  const value = new RemoteValue('initial');
  await value.read(async () => 'read');
  await value.read(async () => undefined);
  expect(value.shown.value).toBe('read');
});

test.each([
  'read change answer end',
  'read change end answer',
  'change read answer end',
  'change read end answer',
])('a read that overlaps a change never shows: %s', async (order) => {
  const value = new RemoteValue('old');
  const shown = [];
  value.shown.subscribe((each) => shown.push(each));
  const [read, write] = [call(), call()];
  const steps = {
    read: () => void value.read(read.make),
    change: () => void value.change('new', write.make),
    answer: () => read.answer('stale'),
    end: () => write.answer('new'),
  };
  for (const step of order.split(' ')) await turn(steps[step]());
  await value.read(async () => 'later');
  expect(shown).toEqual(['old', 'new', 'later']);
});

test('changes are written in order, and the last one shows throughout', async () => {
  const value = new RemoteValue('old');
  const [first, second] = [call(), call()];
  void value.change('first', first.make);
  void value.change('second', second.make);
  await turn();
  expect([first.wasMade, second.wasMade]).toEqual([true, false]);

  await turn(first.answer('first'));
  expect([second.wasMade, value.shown.value]).toEqual([true, 'second']);
  await turn(second.answer('second, as stored'));
  expect(value.shown.value).toBe('second, as stored');
});

test('a failed change goes back to the last known value, and the next one is written', async () => {
  const value = new RemoteValue('old');
  await value.change('first', async () => 'first');
  const failed = value.change('second', () => Promise.reject(new Error('Refused')));
  await expect(failed).rejects.toThrow('Refused');
  expect(value.shown.value).toBe('first');
  expect(await value.change('third', async () => 'third')).toBe('third');
});
