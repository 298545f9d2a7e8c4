import { signal } from '@preact/signals';
import type { JSX } from 'preact';
import { mayChangeData, planReplay } from '../../../profile/replay.ts';
import type { Loaded } from '../server/fetch-profile.ts';
import { copyFromProfile, replay } from '../server/replay.ts';
import { choose } from '../state/links.ts';
import { refTo, type Row, rowAt } from '../state/rows.ts';
import { isComparing } from '../state/selection.ts';
import { say, toast } from '../state/toast.ts';
import { IconButton } from '../ui/buttons.tsx';
import { Notice } from '../ui/messages.tsx';

/** The id of the profile whose replay waits for the user's confirmation. */
const unconfirmed = signal<string>();
const isReplaying = signal(false);

/** A profile from a file has no button: nothing in it may decide where a request goes. */
export function ReplayButton({ loaded }: { loaded: Loaded }): JSX.Element | null {
  const { profile, server } = loaded;
  if (!server || !profile.tickwork || profile.type !== 'request') return null;
  const begin = (): void => {
    if (mayChangeData(planReplay(profile).replay)) unconfirmed.value = profile.id;
    else void replayAndCompare(loaded);
  };
  return (
    <IconButton
      icon="replay"
      label="Replay and compare"
      disabled={isReplaying.value}
      onClick={begin}
    />
  );
}

export function ReplayConfirmation({ loaded }: { loaded: Loaded }): JSX.Element | null {
  if (unconfirmed.value !== loaded.profile.id) return null;
  return (
    <Notice severity="warning">
      This {loaded.profile.method} may change data.{' '}
      <button class="link" onClick={() => void replayAndCompare(loaded)}>
        Send it again
      </button>
      <button class="link" onClick={() => (unconfirmed.value = undefined)}>
        Cancel
      </button>
    </Notice>
  );
}

async function replayAndCompare({ profile, server }: Loaded): Promise<void> {
  if (!server || isReplaying.peek()) return;
  unconfirmed.value = undefined;
  toast.value = undefined;
  isReplaying.value = true;
  try {
    const copyOf = (id = ''): Row['copy'] => rowAt(refTo(server, id).key)?.copy;
    const copy = copyOf(profile.id) ?? copyOf(profile.replayOf) ?? copyFromProfile(profile, server);
    const { id } = await replay(copy, profile.id, server);
    choose(refTo(server, id));
    isComparing.value = true;
  } catch (error) {
    say(`It could not be replayed. ${(error as Error).message}`, 'error');
  } finally {
    isReplaying.value = false;
  }
}
