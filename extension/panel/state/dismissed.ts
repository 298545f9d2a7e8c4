/** The causes of the findings that the user does not want to see again, in this browser. */
import type { Signal } from '@preact/signals';
import type { Finding } from '../../../profile/profile.ts';
import type { Summary } from '../../../profile/summary.ts';
import { stored } from './stored.ts';

const dismissed: Signal<Record<string, true>> = stored('dismissed', {});

export function isDismissed(cause: string): boolean {
  return Object.hasOwn(dismissed.value, cause);
}

export function dismiss(cause: string): void {
  dismissed.value = { ...dismissed.peek(), [cause]: true };
}

export function bringBack(cause: string): void {
  const { [cause]: _, ...rest } = dismissed.peek();
  dismissed.value = rest;
}

/** An older server's summary has counts and no causes. */
export function countFindings({ causes, findings }: Summary, wanted: Finding['severity']): number {
  if (!causes) return findings?.[wanted] ?? 0;
  return causes.filter(({ cause, severity }) => severity === wanted && !isDismissed(cause)).length;
}
