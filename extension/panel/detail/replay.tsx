import { signal } from '@preact/signals';
import type { JSX } from 'preact';
import { isRepeat } from '../../../profile/findings/kinds.ts';
import { mayChangeData, planReplay } from '../../../profile/http/replay.ts';
import type { Summary } from '../../../profile/summary.ts';
import { isSameUser, type Login, loginOf } from '../../../profile/verdict/user.ts';
import type { Loaded } from '../server/fetch-profile.ts';
import { copyFromProfile, replay } from '../server/replay.ts';
import { choose } from '../state/links.ts';
import { loadProfile } from '../state/profiles.ts';
import { refTo, type Row, rowAt, rows } from '../state/rows.ts';
import { isComparing } from '../state/selection.ts';
import { say, toast } from '../state/toast.ts';
import { IconButton } from '../ui/buttons.tsx';
import { Notice } from '../ui/messages.tsx';

/** The replay that waits for the user's confirmation, and what they are told. */
const unconfirmed = signal<{ id: string; warning: string }>();
const isReplaying = signal(false);

/** A profile from a file has no button: nothing in it may decide where a request goes. */
export function ReplayButton({ loaded }: { loaded: Loaded }): JSX.Element | null {
  const { profile, server } = loaded;
  if (!server || !profile.tickwork || profile.type !== 'request') return null;
  return (
    <IconButton
      icon="replay"
      label="Replay and compare"
      disabled={isReplaying.value}
      onClick={() => void begin(loaded)}
    />
  );
}

export function ReplayConfirmation({ loaded }: { loaded: Loaded }): JSX.Element | null {
  if (unconfirmed.value?.id !== loaded.profile.id) return null;
  return (
    <Notice severity="warning">
      {unconfirmed.value.warning}{' '}
      <button class="link" onClick={() => void replayAndCompare(loaded)}>
        Send it again
      </button>
      <button class="link" onClick={() => (unconfirmed.value = undefined)}>
        Cancel
      </button>
    </Notice>
  );
}

/** It asks first if the request may change data, or if the browser is known to be another user now. */
async function begin(loaded: Loaded): Promise<void> {
  const { profile } = loaded;
  const [original, present] = [loginOf(profile), await presentLogin(loaded)];
  const isWrite = mayChangeData(planReplay(profile).replay);
  const isOther = present?.user !== undefined && !isSameUser(original, present);
  if (!isWrite && !isOther) return replayAndCompare(loaded);
  const warning = [
    isWrite && `This ${profile.method} may change data.`,
    loginNotice(loaded, present),
  ];
  unconfirmed.value = { id: profile.id, warning: warning.filter(Boolean).join(' ') };
}

/** That of the inspected page's last request, which only DevTools can tell from other clients' requests. */
async function presentLogin({ profile, server }: Loaded): Promise<Login | undefined> {
  if (profile.headers['authorization']) return undefined;
  const last = rows.peek().findLast((row) => row.source === 'page' && row.server === server);
  const newest = last && (await loadProfile(last).catch(() => undefined));
  return newest && loginOf(newest.profile);
}

function loginNotice({ profile }: Loaded, present?: Login): string {
  const { user } = loginOf(profile);
  const made = user ? `It was made as ${user.name}, and is sent` : 'It is sent';
  if (profile.headers['authorization']) return `${made} with its own token.`;
  const seen = present?.user ? `, last seen as ${present.user.name}` : '';
  return `${made} with this browser's present login${seen}.`;
}

async function replayAndCompare(loaded: Loaded): Promise<void> {
  const { profile, server } = loaded;
  if (!server || isReplaying.peek()) return;
  unconfirmed.value = undefined;
  toast.value = undefined;
  if (loginOf(profile).user || loginOf(profile).credentials) say(loginNotice(loaded));
  isReplaying.value = true;
  try {
    const copyOf = (id = ''): Row['copy'] => rowAt(refTo(server, id).key)?.copy;
    const copy = copyOf(profile.id) ?? copyOf(profile.replayOf) ?? copyFromProfile(profile, server);
    let made = await replay(copy, profile.id, server);
    if (made.cold && !mayChangeData(planReplay(profile).replay)) {
      const again = await replay(copy, profile.id, server);
      // The first may have filled a cache, which spares the second what the code still does.
      if (repeatsIn(again) >= repeatsIn(made)) made = again;
    }
    choose(refTo(server, made.id));
    isComparing.value = true;
  } catch (error) {
    say(`It could not be replayed. ${(error as Error).message}`, 'error');
  } finally {
    isReplaying.value = false;
  }
}

function repeatsIn({ causes = [] }: Summary): number {
  return causes.filter(({ kind }) => kind && isRepeat({ kind })).length;
}
