import type { Limits } from '../../options.ts';
import type { Secrets } from '../secrets/secrets.ts';

/** What copying a value needs of a recording: its limits, its secrets and its remaining room. */
export interface ValueBudget {
  settings: { limits: Limits };
  secrets: Secrets;
  /** How many bytes values may still take in the profile. */
  bytesLeft: number;
}
