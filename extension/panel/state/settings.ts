import { type Signal, signal } from '@preact/signals';
import { stored } from './stored.ts';

export const isShowingSettings: Signal<boolean> = signal(false);
export const isShowingOverview: Signal<boolean> = signal(false);

export const settings = {
  preserveLog: stored('preserveLog', false),
  allRequests: stored('allRequests', false),
  theme: stored('theme', 'auto'),
  editor: stored('editor', 'vscode'),
  /** Where the project is on the server, and where on this machine. */
  serverPath: stored('serverPath', ''),
  localPath: stored('localPath', ''),
  /** The round trip to the database and Redis that times are projected for, or 0 for none. */
  latency: stored('latency', 0),
  /** The list's share of the panel, beside the profile and above it. */
  listWidth: stored('listWidth', 0.38),
  listHeight: stored('listHeight', 0.26),
  /** The tab last chosen. It is shown whenever the selected profile has it. */
  tab: stored('tab', 'timeline'),
  groupRepeats: stored('groupRepeats', true),
  hiddenLevels: stored<Record<string, boolean>>('hiddenLevels', {}),
};
