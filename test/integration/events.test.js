import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { marked, startApp } from '../support/app.js';
import { startPair } from '../support/pair.js';

const at = (marker) => marked('core/events.js', marker);
let apps;
beforeAll(async () => {
  apps = await startPair('core/events.js');
});
afterAll(() => apps?.stop());

describe('EventEmitter2', () => {
  test("an event has its data as it was emitted, its listeners and the user's line", async () => {
    const { text, profile } = await apps.visit('/emit?id=7');
    expect(text).toBe('{"result":[true,false]}');
    expect(profile.events).toMatchObject([
      { event: 'order.paid', ...at('emit') },
      { event: 'stock.low', data: [1, 2], listeners: [] },
    ]);
    expect(profile.events[0].data).toEqual({ id: 7, password: '[masked]' });
    expect(profile.events[0].listeners.toSorted()).toEqual([
      `core/events.js:${at('counter').line}`,
      'sendReceipt',
      'thank',
    ]);
  });

  test("the listeners' results and errors reach the app", async () => {
    const { text, profile } = await apps.visit('/emitAsync?id=7');
    expect(JSON.parse(text).result.toSorted()).toEqual(['counted', 'sent']);
    expect(profile.events).toMatchObject([{ event: 'order.paid', data: { id: 7 } }]);
    const broken = await apps.visit('/broken');
    expect(broken.text).toContain('No ink');
    expect(broken.profile.events).toMatchObject([{ event: 'broken', data: null }]);
  });
});

test('clock.event lists an event, up to the limit', async () => {
  const { profile } = await apps.visit('/own');
  expect(profile.events[9]).toMatchObject({
    event: 'cart.filled',
    data: { n: 9 },
    listeners: [],
    ...at('own'),
  });
  expect([profile.events.length, profile.dropped]).toEqual([10, { events: 2 }]);
});

test("Nest's listeners are named by their class and method", async () => {
  const app = await startApp('core/nest-events.js');
  onTestFinished(() => app.stop());
  expect((await app.visit('/pay')).profile.events).toMatchObject([
    {
      event: 'order.paid',
      listeners: ['Receipts.send', 'Audit.note'],
      ...marked('core/nest-events.js', 'emit'),
    },
  ]);
});
