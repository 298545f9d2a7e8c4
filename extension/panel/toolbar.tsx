import type { JSX } from 'preact';
import { useRef } from 'preact/hooks';
import { shell } from './shell.ts';
import { isProfilingCpu, setCpuProfiling, tickworkServers } from './state/cpu.ts';
import { isPaused } from './state/feeds.ts';
import { exportProfiles, importFile } from './state/files.ts';
import { showOverview } from './state/links.ts';
import { clearList, filterText, visibleRows } from './state/list.ts';
import { askForProfiles, isAskingForProfiles, isOnDemand } from './state/on-demand.ts';
import { showAllRequests } from './state/page.ts';
import { isShowingOverview, isShowingSettings, settings } from './state/settings.ts';
import { IconButton } from './ui/buttons.tsx';
import { Checkbox, FilterBox } from './ui/inputs.tsx';

export function Toolbar(): JSX.Element {
  const isOnOverview = isShowingOverview.value && !isShowingSettings.value;
  return (
    <div class="toolbar main-toolbar">
      <IconButton
        icon={isPaused.value ? 'paused' : 'recording'}
        label={isPaused.value ? 'Resume' : 'Pause'}
        onClick={() => (isPaused.value = !isPaused.value)}
      />
      <IconButton icon="clear" label="Clear" onClick={clearList} />
      <span class="divider" />
      <button
        class="button overview-button"
        title="What to fix first, over all requests"
        aria-pressed={isOnOverview}
        onClick={() => showOverview(!isOnOverview)}
      >
        Overview
      </button>
      <FilterBox
        label="Filter requests"
        placeholder="Filter: status:5xx time:>100 sql:orders error:timeout"
        title="Text, or status: method: time: queries: route: type: has: is:. Inside profiles: log: sql: redis: http: error: any:. A leading - excludes."
        value={filterText.value}
        onInput={(text) => (filterText.value = text)}
      />
      <Switches />
      <div class="toolbar-end">
        <ImportButton />
        <ExportButton />
        <span class="divider" />
        <IconButton
          icon="settings"
          label="Settings and collectors"
          pressed={isShowingSettings.value}
          onClick={() => (isShowingSettings.value = !isShowingSettings.value)}
        />
      </div>
    </div>
  );
}

function Switches(): JSX.Element {
  return (
    <div class="switches">
      {isOnDemand.value && (
        <Checkbox
          label="Record my requests"
          title="This server records only the requests that ask for it. A cookie makes this browser ask."
          checked={isAskingForProfiles.value}
          onChange={(checked) => void askForProfiles(checked)}
        />
      )}
      {shell.page && (
        <>
          <Checkbox
            label="Preserve log"
            title="Keep the list when the page reloads or navigates"
            checked={settings.preserveLog.value}
            onChange={(checked) => (settings.preserveLog.value = checked)}
          />
          <Checkbox
            label="All requests"
            title="Also list what the server did for other tabs and clients, and its jobs"
            checked={settings.allRequests.value}
            onChange={showAllRequests}
          />
        </>
      )}
      <Checkbox
        label="Profile CPU"
        title="Sample the call stack during the coming requests. It switches itself off."
        disabled={tickworkServers.value.length === 0}
        checked={isProfilingCpu.value}
        onChange={(checked) => void setCpuProfiling(checked)}
      />
    </div>
  );
}

function ImportButton(): JSX.Element {
  const picker = useRef<HTMLInputElement>(null);
  const open = (input: HTMLInputElement): void => {
    for (const file of input.files ?? []) void importFile(file);
    // Otherwise choosing the same file again would be no change.
    input.value = '';
  };
  return (
    <>
      <IconButton icon="import" label="Open a file" onClick={() => picker.current?.click()} />
      <input ref={picker} type="file" hidden onChange={(event) => open(event.currentTarget)} />
    </>
  );
}

function ExportButton(): JSX.Element {
  return (
    <IconButton
      icon="export"
      label="Export the listed profiles"
      disabled={visibleRows.value.length === 0}
      onClick={() => void exportProfiles(visibleRows.value)}
    />
  );
}
