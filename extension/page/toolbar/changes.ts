/** Follows work that comes after a response. It polls, since a stream would take one of the page's six connections. */
import type { DebugRoute } from './debug-route.ts';

/** Such work is recorded for 10 seconds, unless the server was told otherwise. */
const PAUSES_MS = [1000, 2000, 3000, 2000, 4000, 8000, 16_000, 32_000];
const MAX_FOLLOWED = 100;

/** The function that this returns is to be told of each profile as it is shown. */
export function followChanges(
  route: DebugRoute,
  onChange: (id: string) => void,
): (id: string, savedAt: number) => void {
  const shown = new Map<string, number>();
  let timer: ReturnType<typeof setTimeout> | undefined;
  let turn = 0;

  const wait = (): void => {
    const pause = PAUSES_MS[turn++];
    timer = pause ? setTimeout(poll, pause) : undefined;
  };
  const poll = async (): Promise<void> => {
    wait();
    // A server that is restarting may answer the next time.
    const saves = await route.changes(Math.min(...shown.values())).catch(() => ({}));
    for (const [id, savedAt] of Object.entries<number>(saves)) {
      if (savedAt > (shown.get(id) ?? Infinity)) onChange(id);
    }
  };

  return (id, savedAt) => {
    shown.set(id, savedAt);
    for (const oldest of shown.keys()) if (shown.size > MAX_FOLLOWED) shown.delete(oldest);
    // A poll that is due soon stays, or a page that keeps calling would put it off for good.
    const isSoon = timer !== undefined && turn <= 2;
    turn = isSoon ? 1 : 0;
    if (isSoon) return;
    clearTimeout(timer);
    wait();
  };
}
