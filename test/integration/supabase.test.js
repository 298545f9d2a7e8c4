import { expect, onTestFinished, test } from 'vitest';
import { supabaseOperation } from '../../profile/http/supabase.ts';
import { startApp } from '../support/app.js';

test("a call of Supabase's client has its table and operation, and another call has none", async () => {
  const app = await startApp('core/supabase.js');
  onTestFinished(() => app.stop());
  const { profile } = await app.visit('/tour');
  expect(profile.httpRequests.map(supabaseOperation)).toEqual([
    'select books',
    'insert books',
    'upsert books',
    'update shop.order items',
    'delete books',
    'rpc top_sellers',
    undefined,
  ]);
  expect(JSON.stringify(profile)).not.toContain('anon-key-1234567890');
});
