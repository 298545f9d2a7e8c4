/** Nothing tells when a request uses what is built into Bun or Deno, so each of their profiles says this. */
import type { Gap } from '../../profile/profile.ts';
import { noteGap } from '../recording/entries/gaps.ts';
import { observers } from '../recording/lifecycle.ts';
import { HOST } from '../runtime/host.ts';

const advice =
  'Use a driver from npm, such as `pg` or `ioredis`, or record the calls with `clock`.';

const GAPS: Partial<Record<typeof HOST, Gap>> = {
  Bun: { what: 'On Bun, `Bun.sql`, `Bun.redis` and `bun:sqlite` are not recorded.', advice },
  Deno: { what: 'On Deno, Deno KV and drivers that use `Deno.connect` are not recorded.', advice },
};

export function noteGapsOfHost(): void {
  const gap = GAPS[HOST];
  if (gap) observers.add({ ended: (recording) => noteGap(recording, gap) });
}
