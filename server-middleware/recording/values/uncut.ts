/**
 * A binding or a Redis argument is secret by its position, which is worked out from a snapshot. When a
 * limit has cut that, the same is done with an uncut snapshot, which is then thrown away.
 */
import type { Value } from '../../../profile/value.ts';
import { DEFAULT_LIMITS, type Limits } from '../../options.ts';
import { CHARACTERS_PER_STEP } from '../secrets/search-allowance.ts';
import { Secrets } from '../secrets/secrets.ts';
import { MAX_WORD_LENGTH } from '../secrets/word-index.ts';
import { snapshotBindings } from './snapshot.ts';

const settings: { limits: Limits } = {
  limits: { ...DEFAULT_LIMITS, stringBytes: MAX_WORD_LENGTH, depth: 20 },
};
/** The names inside the value were searched when its first snapshot was made. */
const NO_MASKING = new Secrets(false);

export function uncutSnapshot(value: unknown, { allowance }: Secrets): Value {
  const bytes = allowance.steps * CHARACTERS_PER_STEP;
  const budget = { settings, secrets: NO_MASKING, bytesLeft: bytes };
  const copied = snapshotBindings(value, budget);
  allowance.spend((bytes - budget.bytesLeft) / CHARACTERS_PER_STEP);
  return copied;
}
