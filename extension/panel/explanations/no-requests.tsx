import type { JSX } from 'preact';
import { ON_DEMAND_NAME } from '../../../profile/api.ts';
import { shell } from '../shell.ts';
import { tickworkServers } from '../state/cpu.ts';
import {
  awaitsHistory,
  feedFailure,
  feeds,
  isPaused,
  listSkipped,
  loadOlder,
  showsAllRequests,
} from '../state/feeds.ts';
import { askForProfiles, isAskingForProfiles, isOnDemand } from '../state/on-demand.ts';
import { pageFailure, showAllRequests } from '../state/page.ts';
import { skippedCount } from '../state/rows.ts';
import { formatNumber } from '../text/units.ts';
import { Empty } from '../ui/messages.tsx';
import { FailureView } from './failure-view.tsx';

/** Says why the list is empty. */
export function NoRequests(): JSX.Element {
  const failure = feedFailure.value ?? pageFailure.value;
  if (failure === 'no-server') {
    return (
      <Empty title="This page has no server">
        <p>Go to a page of your app, or drop an exported file here.</p>
      </Empty>
    );
  }
  if (failure) return <FailureView failure={failure} />;
  if (isPaused.value) {
    return (
      <Empty title="Paused">
        <p>New requests are not listed. The server goes on recording them.</p>
        <button class="button primary" onClick={() => (isPaused.value = false)}>
          Resume
        </button>
      </Empty>
    );
  }

  if (awaitsHistory.value) return <Empty title="Loading…" />;

  const hasOlder = feeds.value.some((feed) => feed.hasOlder.value);
  if (isOnDemand.value && !isAskingForProfiles.value) return <NotAsking />;
  const keep = tickworkServers.value.map((server) => server.status.value?.keep).find(Boolean);
  const showEarlier = (): void => (showsAllRequests() ? void loadOlder() : showAllRequests(true));
  return (
    <Empty title="No requests yet">
      <p>
        {shell.page
          ? 'Reload the page or use the app, and what the server did for each request appears here.'
          : 'Send the app a request, from a browser, curl or anything else, and it appears here.'}
      </p>
      {keep && (
        <p>
          This server keeps only the profiles that match <code>{keep}</code>.
        </p>
      )}
      <div class="actions">
        {shell.page && (
          <button class="button primary" onClick={shell.page.reload}>
            Reload page
          </button>
        )}
        <SkippedButton class="button" />
        {hasOlder && (
          <button class="button" onClick={showEarlier}>
            Show earlier requests
          </button>
        )}
      </div>
    </Empty>
  );
}

export function SkippedButton(props: { class: string }): JSX.Element | null {
  if (skippedCount.value === 0) return null;
  return (
    <button class={props.class} onClick={listSkipped}>
      Load {formatNumber(skippedCount.value)} from the pause
    </button>
  );
}

function NotAsking(): JSX.Element {
  return (
    <Empty title="This server records on demand">
      <p>
        It records a request only if that has a cookie or a query parameter named{' '}
        <code>{ON_DEMAND_NAME}</code>.
      </p>
      <button class="button primary" onClick={() => void askForProfiles(true)}>
        Record my requests
      </button>
    </Empty>
  );
}
