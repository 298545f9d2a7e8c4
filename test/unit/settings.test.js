import { expect, test } from 'vitest';
import { settingsFrom } from '../../server-middleware/settings.ts';

test('a variable may end with the space that `set NAME=value && node app.js` leaves in cmd.exe', () => {
  const env = {
    TICKWORK_STORE: 'memory ',
    TICKWORK_ON_DEMAND: '1 ',
    TICKWORK_KEEP_CREDENTIALS: '0 ',
    TICKWORK_KEEP: 'time:>300 ',
    TICKWORK_ALLOW: 'shop.example ',
    TICKWORK_OWN_CODE: 'shop ',
  };
  expect(settingsFrom({}, env)).toMatchObject({
    store: 'memory',
    onDemand: true,
    keepCredentials: false,
    keep: 'time:>300',
    allow: ['shop.example'],
    ownCode: ['shop'],
  });
});
