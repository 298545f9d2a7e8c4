import { signal } from '@preact/signals';
import type { JSX } from 'preact';
import { isRepeat } from '../../../profile/findings/kinds.ts';
import { mayChangeData, planReplay } from '../../../profile/http/replay.ts';
import type { Summary } from '../../../profile/summary.ts';
import { isSameUser, type Login, loginOf } from '../../../profile/verdict/user.ts';
import type { Loaded } from '../server/fetch-profile.ts';
import { copyFromProfile, FailedAfterSending, replay, type ReplayStage } from '../server/replay.ts';
import { choose } from '../state/links.ts';
import { loadProfile } from '../state/profiles.ts';
import { refTo, type Row, rowAt, rows } from '../state/rows.ts';
import { isComparing } from '../state/selection.ts';
import { say, toast } from '../state/toast.ts';
import { IconButton } from '../ui/buttons.tsx';
import { Notice } from '../ui/messages.tsx';

/** The replay that waits for the user's confirmation, and what they are told. */
const unconfirmed = signal<{ id: string; warning: string }>();
const stage = signal<ReplayStage>();

const STAGES: Record<ReplayStage, string> = {
  waiting: 'The server does not answer. The replay is sent as soon as it has restarted.',
  sent: 'The replay has been sent. Waiting for its answer…',
  'cut-off': 'The replay got no complete answer. Looking for its profile…',
};

/** A profile from a file has no button: nothing in it may decide where a request goes. */
export function ReplayButton({ loaded }: { loaded: Loaded }): JSX.Element | null {
  const { profile, server } = loaded;
  if (!server || !profile.tickwork || profile.type !== 'request') return null;
  return (
    <IconButton
      icon="replay"
      label="Replay and compare"
      disabled={stage.value !== undefined}
      onClick={() => void begin(loaded)}
    />
  );
}

/** Asks before a replay, and then says how far it has come. */
export function ReplayNotice({ loaded }: { loaded: Loaded }): JSX.Element | null {
  if (stage.value) return <Notice severity="info">{STAGES[stage.value]}</Notice>;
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
  if (!server || stage.peek()) return;
  unconfirmed.value = undefined;
  toast.value = undefined;
  if (loginOf(profile).user || loginOf(profile).credentials) say(loginNotice(loaded));
  const onStage = (now: ReplayStage): void => void (stage.value = now);
  onStage('sent');
  try {
    const copyOf = (id = ''): Row['copy'] => rowAt(refTo(server, id).key)?.copy;
    const copy = copyOf(profile.id) ?? copyOf(profile.replayOf) ?? copyFromProfile(profile, server);
    let made = await replay(copy, profile.id, server, onStage);
    if (made.cold && !made.aborted && !mayChangeData(planReplay(profile).replay)) {
      const again = await replay(copy, profile.id, server, onStage);
      // The first may have filled a cache, which spares the second what the code still does.
      if (repeatsIn(again) >= repeatsIn(made)) made = again;
    }
    choose(refTo(server, made.id));
    // Two runs cannot be compared when one broke off, and its own page says why it did.
    isComparing.value = !made.aborted;
  } catch (error) {
    const { message } = error as Error;
    say(
      error instanceof FailedAfterSending ? message : `It could not be replayed. ${message}`,
      'error',
    );
  } finally {
    stage.value = undefined;
  }
}

function repeatsIn({ causes = [] }: Summary): number {
  return causes.filter(({ kind }) => kind && isRepeat({ kind })).length;
}
