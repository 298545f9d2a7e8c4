import type { JSX } from 'preact';
import { titleOf } from '../explanations/failure-view.tsx';
import { SkippedButton } from '../explanations/no-requests.tsx';
import type { Failure } from '../server/failure.ts';
import { tickworkServers } from '../state/cpu.ts';
import { feedFailure, feeds, isPaused, loadOlder, showsAllRequests } from '../state/feeds.ts';
import { addedMatches, storeMatches, visibleRows } from '../state/list.ts';
import { evicted, MAX_ROWS, rows } from '../state/rows.ts';
import { listsStoreMatches, progress, searchFurther } from '../state/search.ts';
import { shown } from '../state/selection.ts';
import { isShowingOverview, isShowingSettings } from '../state/settings.ts';
import { counted, formatNumber } from '../text/units.ts';

export function ListFooter(): JSX.Element {
  const [visible, total] = [
    visibleRows.value.length,
    rows.value.length + addedMatches.value.length,
  ];
  const isStoreSearched = progress.value && !progress.value.problem;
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
      <SkippedButton class="link" />
      <SearchProgress />
      {showsAllRequests() && !isStoreSearched && hasOlder && total < MAX_ROWS && (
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

function SearchProgress(): JSX.Element {
  const { state, searched = 0, problem } = progress.value ?? {};
  const others = storeMatches.value.length;
  return (
    <>
      {others > 0 && visibleRows.value.length > 0 && (
        <button class="link" onClick={() => (listsStoreMatches.value = true)}>
          {formatNumber(others)} more in the store
        </button>
      )}
      {state === 'searching' && (
        <span class="clipped">Searching… {searched > 0 && formatNumber(searched)}</span>
      )}
      {state === 'stopped' && (
        <button
          class="link"
          title={`The newest ${formatNumber(searched)} have been searched`}
          onClick={searchFurther}
        >
          Search further
        </button>
      )}
      {problem && (
        <span class="clipped" title={problem}>
          Only these were searched
        </span>
      )}
    </>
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
