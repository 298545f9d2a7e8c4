import type { JSX } from 'preact';
import { titleOf } from '../explanations/failure-view.tsx';
import type { Failure } from '../server/failure.ts';
import { tickworkServers } from '../state/cpu.ts';
import { feedFailure, feeds, isPaused, loadOlder, showsAllRequests } from '../state/feeds.ts';
import { visibleRows } from '../state/list.ts';
import { evicted, MAX_ROWS, rows } from '../state/rows.ts';
import { shown } from '../state/selection.ts';
import { isShowingOverview, isShowingSettings } from '../state/settings.ts';
import { counted, formatNumber } from '../text/units.ts';

export function ListFooter(): JSX.Element {
  const [visible, total] = [visibleRows.value.length, rows.value.length];
  const hasOlder = feeds.value.some((feed) => feed.state.value === 'live' && feed.hasOlder.value);
  const failure = feedFailure.value;

  return (
    <div class="footer">
      <span>
        {visible < total && `${formatNumber(visible)} / `}
        {counted(total, 'request')}
      </span>
      {evicted.value > 0 && <span>{formatNumber(evicted.value)} older let go</span>}
      {isPaused.value && <span>Paused</span>}
      {showsAllRequests() && hasOlder && total < MAX_ROWS && (
        <button class="link" onClick={() => void loadOlder()}>
          Load earlier
        </button>
      )}
      {failure ? (
        <button class="link failed clipped" onClick={() => explain(failure)}>
          {titleOf(failure)}
        </button>
      ) : (
        <ServerTrouble />
      )}
    </div>
  );
}

function explain(failure: Failure): void {
  isShowingOverview.value = false;
  shown.value = failure;
}

/** What the server knows it is missing, since an absent tab would otherwise look like no work. */
function ServerTrouble(): JSX.Element | null {
  const statuses = tickworkServers.value.flatMap((server) => server.status.value ?? []);
  const faults = statuses.flatMap((status) => status.faults).length;
  const missed = statuses
    .flatMap((status) => status.collectors)
    .filter(({ state }) => state === 'unreachable')
    .map(({ name }) => name);
  if (!faults && missed.length === 0) return null;
  return (
    <button class="link failed clipped" onClick={() => (isShowingSettings.value = true)}>
      {missed.length
        ? `Not recorded: ${missed.join(', ')}`
        : `${counted(faults, 'fault')} inside Tickwork`}
    </button>
  );
}
