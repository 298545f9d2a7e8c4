import type { JSX } from 'preact';
import { Detail } from './detail/detail.tsx';
import { NoRequests } from './explanations/no-requests.tsx';
import { RequestList } from './list/request-list.tsx';
import { SettingsView } from './settings-view.tsx';
import { tickworkServers } from './state/cpu.ts';
import { importFile } from './state/files.ts';
import { rows } from './state/rows.ts';
import { progress } from './state/search.ts';
import { selected, shown } from './state/selection.ts';
import { isShowingOverview, isShowingSettings } from './state/settings.ts';
import { toast } from './state/toast.ts';
import { Toolbar } from './toolbar.tsx';
import { IconButton } from './ui/buttons.tsx';
import { onDemand } from './ui/on-demand.tsx';
import { Split } from './ui/split.tsx';

const OverviewView = onDemand(async () => (await import('./overview/overview.tsx')).OverviewView);

export function App(): JSX.Element {
  return (
    <main class="app" onDragOver={acceptFiles} onDrop={openDropped}>
      <h1 class="unseen">Tickwork</h1>
      <Toolbar />
      <Content />
      <Toast />
    </main>
  );
}

function Content(): JSX.Element {
  const isEmpty = rows.value.length === 0 && !selected.value && !isSearchingStore();
  const chosen = chosenView();
  if (isEmpty) return <div class="pane">{chosen ?? <NoRequests />}</div>;
  const byDefault = selected.value || shown.value ? <Detail /> : <OverviewView />;
  return <Split first={<RequestList />} second={chosen ?? byDefault} />;
}

function isSearchingStore(): boolean {
  return progress.value !== undefined && tickworkServers.value.length > 0;
}

function chosenView(): JSX.Element | undefined {
  if (isShowingSettings.value) return <SettingsView />;
  return isShowingOverview.value ? <OverviewView /> : undefined;
}

function Toast(): JSX.Element {
  const message = toast.value;
  return (
    <div role="status">
      {message && (
        <div class={`toast ${message.kind}`}>
          <span>{message.text}</span>
          {message.kind === 'error' && (
            <IconButton icon="close" label="Dismiss" onClick={() => (toast.value = undefined)} />
          )}
        </div>
      )}
    </div>
  );
}

function acceptFiles(event: DragEvent): void {
  if (event.dataTransfer?.types.includes('Files')) event.preventDefault();
}

function openDropped(event: DragEvent): void {
  for (const file of event.dataTransfer?.files ?? []) {
    event.preventDefault();
    void importFile(file);
  }
}
