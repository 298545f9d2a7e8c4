/** Which causes the user has dismissed, in the form that every panel and the toolbar keep. */

/** By cause, when it was dismissed, or minus when it was brought back. Earlier releases wrote `true`. */
export type Dismissals = Record<string, number | true>;

export const DISMISSALS_NAME = 'dismissed';
/** DevTools sends it to the page, which gets no `storage` event for a change made in itself. */
export const DISMISSALS_EVENT = 'tickwork-dismissals';

export function isDismissedIn(dismissals: Dismissals, cause: string): boolean {
  return Object.hasOwn(dismissals, cause) && Number(dismissals[cause]) > 0;
}

/** The latest change to each cause counts. A page's storage may hold anything. */
export function mergeDismissals(...all: unknown[]): Dismissals {
  const merged = new Map<string, number>();
  for (const one of all) {
    for (const [cause, value] of Object.entries(typeof one === 'object' ? (one ?? {}) : {})) {
      const at = Number(value);
      if (Math.abs(at) > Math.abs(merged.get(cause) ?? 0)) merged.set(cause, at);
    }
  }
  return Object.fromEntries(merged);
}
