/** Notices a connection that a request took from a pool and did not give back. */
import { monotonic, realTimers } from '../../runtime/time.ts';
import { contain } from '../contain.ts';
import { unrecorded } from '../context.ts';
import type { CallSite } from '../origins/call-site.ts';
import { resolve } from '../origins/frames.ts';
import type { Recording } from '../recording.ts';
import { connectionState } from './connections.ts';

interface Holder {
  recording: Recording;
  site: CallSite;
  takenAt: number;
  pool: never;
  isOut(connection: never, pool: never): boolean;
  isReported?: boolean;
}

const AFTER_END_MS = 5000;
/** Work that goes on after the response pauses between its queries. */
const IDLE_MS = 2000;
const CHECK_MS = 250;

/** By connection, so a pool's size bounds it. */
const holders = new Map<object, Holder>();
let timer: NodeJS.Timeout | undefined;

/** Call it for every checkout. With no `holder`, the connection is no longer watched. */
export function noteHolder(connection: object, holder?: Holder): void {
  const earlier = holders.get(connection);
  if (earlier?.isReported) withdraw(connection, earlier);
  if (!holder) return void (earlier && holders.delete(connection));
  holders.set(connection, holder);
  timer ??= unrecorded(() => realTimers.setInterval(checkAll, CHECK_MS).unref());
}

function checkAll(): void {
  for (const [connection, holder] of holders) {
    const ask = (): boolean => holder.isOut(connection as never, holder.pool);
    const isOut = holder.recording.isLive() && contain('A pool', ask);
    if (!isOut) noteHolder(connection);
    else if (!holder.isReported && isLeaked(connection, holder)) report(connection, holder);
  }
  if (holders.size > 0) return;
  realTimers.clearInterval(timer);
  timer = undefined;
}

function isLeaked(connection: object, { recording }: Holder): boolean {
  const { running, freeAt } = connectionState(connection);
  const now = monotonic();
  return (
    now - (recording.endedAt ?? now) >= AFTER_END_MS && running === 0 && now - freeAt >= IDLE_MS
  );
}

function report(connection: object, holder: Holder): void {
  const { recording, site, takenAt } = holder;
  const { userFrame } = site.trace;
  const { file = null, line = null } = (userFrame && resolve(userFrame)) ?? {};
  const connectionId = connectionState(connection).id;
  holder.isReported = true;
  (recording.profile.heldConnections ??= []).push({
    connectionId,
    time: recording.instant(takenAt),
    file,
    line,
  });
  recording.changed();
}

/** It was given back after all, while the profile can still be changed. */
function withdraw(connection: object, { recording }: Holder): void {
  if (!recording.isLive()) return;
  const { id } = connectionState(connection);
  const { profile } = recording;
  profile.heldConnections = profile.heldConnections?.filter(
    ({ connectionId }) => connectionId !== id,
  );
  recording.changed();
}
