import type { Limits } from '../../options.ts';
import type { Secrets } from '../secrets/secrets.ts';

/** What copying a value needs of a recording: its limits, its secrets and its remaining room. */
export interface ValueBudget {
  settings: { limits: Limits };
  secrets: Secrets;
  /** How many bytes values may still take in the profile. */
  bytesLeft: number;
}

/** A budget with other room, whose spending is not charged to the recording. */
export function withRoom({ settings, secrets }: ValueBudget, bytesLeft: number): ValueBudget {
  return { settings, secrets, bytesLeft };
}

/** A request's own body and its answer have room of their own, which its entries cannot use up. */
export function ownBudget(budget: ValueBudget): ValueBudget {
  return withRoom(budget, budget.settings.limits.profileBytes);
}
