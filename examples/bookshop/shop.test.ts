/** A suite for `tickwork check` to hold to its baseline. It starts a shop of its own. */
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { after, before, test } from 'node:test';

const shop = spawn(process.execPath, ['--import', 'tsx', 'start.ts'], {
  env: { ...process.env, PORT: '0' },
  stdio: ['ignore', 'pipe', 'inherit'],
});
let address: string | undefined;

before(async () => {
  for await (const line of createInterface(shop.stdout)) {
    address = /listening on (\S+)/.exec(line)?.[1];
    if (address) return;
  }
  throw new Error('The shop did not start.');
});

after(async () => {
  if (shop.kill()) await once(shop, 'exit');
});

test('the catalogue names the authors', async () => {
  const response = await fetch(`${address}/books`);
  assert.match(await response.text(), /Jane Austen/);
});
