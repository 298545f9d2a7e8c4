/** The `keepCredentials` option: sets aside the headers that a profile has only masked or cut. */
import type { Headers } from '../../profile/profile.ts';
import { textProblem } from '../../profile/http/stored-request.ts';
import type { Settings } from '../options.ts';
import { contain } from '../recording/contain.ts';
import { unrecorded } from '../recording/context.ts';
import { RecordingState } from '../recording/recording-state.ts';
import type { Recording } from '../recording/recording.ts';
import { realTimers } from '../runtime/time.ts';
import { pruneCredentials, writeCredentials } from './credentials-file.ts';
import { folderOf } from './open-store.ts';

const PRUNE_MS = 600_000;

/** Names and values in turn, as the client sent them. */
const sentHeaders = new RecordingState<readonly unknown[] | null>();
const pruned = new Set<string>();

/** Throws where the option cannot be used. */
export function startKeepingCredentials({ store, password }: Settings): void {
  const folder = folderOf(store);
  if (password || !folder) {
    const reason = password
      ? 'with a password, since other people log in to such a server'
      : 'with a store that is not a folder';
    throw new TypeError(
      `Tickwork: the \`keepCredentials\` option (or TICKWORK_KEEP_CREDENTIALS) cannot be used ${reason}.`,
    );
  }
  if (pruned.has(folder)) return;
  pruned.add(folder);
  const prune = (): void => void contain('Kept credentials', () => pruneCredentials(folder));
  prune();
  unrecorded(() => realTimers.setInterval(prune, PRUNE_MS).unref());
}

export function noteSentHeaders(recording: Recording, flat: readonly unknown[]): void {
  sentHeaders.set(recording, [...flat]);
}

/** Call it when the profile has been masked for its last save. */
export function keepCredentialsOf(recording: Recording): void {
  const flat = sentHeaders.get(recording);
  const folder = flat && folderOf(recording.settings.store);
  if (!flat || !folder) return;
  sentHeaders.set(recording, null);

  const headers: Headers = {};
  for (const [name, shown] of Object.entries(recording.profile.headers)) {
    if (!shown.some(textProblem)) continue;
    const isOwnValue = (_: unknown, at: number): boolean =>
      at % 2 === 1 && String(flat[at - 1]).toLowerCase() === name;
    headers[name] = flat.filter(isOwnValue).flat().map(String);
  }
  if (Object.keys(headers).length > 0) writeCredentials(folder, recording.id, headers);
}
