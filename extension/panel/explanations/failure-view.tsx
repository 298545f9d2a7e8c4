import type { ComponentChildren, JSX } from 'preact';
import type { Failure, FailureKind } from '../server/failure.ts';
import { shell } from '../shell.ts';
import { reconnect } from '../state/list.ts';
import { probePage } from '../state/page.ts';
import { say } from '../state/toast.ts';
import { Empty, Prose } from '../ui/messages.tsx';
import { PasswordForm } from './password-form.tsx';

interface Explanation {
  title(host: string): string;
  advice(failure: Failure): ComponentChildren;
}

const EXPLANATIONS: Record<FailureKind, Explanation> = {
  'no-middleware': {
    title: (host) => `Tickwork is not running on ${host}`,
    advice: () => (
      <>
        <p>
          Add it before your routes, and start the app with <code>NODE_ENV=development</code> or{' '}
          <code>TICKWORK=1</code>:
        </p>
        <pre>{"import { tickwork } from 'tickwork';\napp.use(tickwork());"}</pre>
        <p>
          Or, with no change to the code: <code>npx --no-install tickwork run -- npm run dev</code>
        </p>
        <TryAgain />
      </>
    ),
  },
  unreachable: {
    title: (host) => `${host} does not answer`,
    advice: () => (
      <>
        <p>The server may have stopped or be restarting. Start it, and the panel carries on.</p>
        <TryAgain />
      </>
    ),
  },
  certificate: {
    title: (host) => `No secure connection to ${host}`,
    advice: ({ base }) => (
      <>
        <p>
          The server is down, or the browser does not trust its certificate. Open{' '}
          <a href={`${base}app`} target="_blank" rel="noreferrer">
            {base}app
          </a>{' '}
          to see which. A certificate from mkcert is trusted on your machine.
        </p>
        <TryAgain />
      </>
    ),
  },
  permission: {
    title: (host) => `Tickwork may not read ${host} yet`,
    advice: ({ base = '' }) => <AskPermission origin={new URL(base).origin} />,
  },
  password: {
    title: (host) => `${host} asks for a password`,
    advice: ({ base = '' }) => <PasswordForm base={base} onLoggedIn={tryAgain} />,
  },
  forbidden: { title: (host) => `${host} refuses access`, advice: said },
  refused: { title: (host) => `${host} answered with an error`, advice: said },
  unreadable: { title: () => 'The profile cannot be read', advice: said },
  'no-id': {
    title: () => 'This address names no profile',
    advice: () => (
      <p>
        After its <code>#</code> comes <code>overview</code>, or a profile's id as the header{' '}
        <code>X-Clockwork-Id</code> has it. Or choose a request from the list.
      </p>
    ),
  },
  expired: {
    title: () => 'This profile is gone',
    advice: ({ base }) => (
      <p>
        {base
          ? 'The server no longer has it. It drops the oldest profiles as its store fills, and a memory store forgets all on a restart. Repeat the request for a new one.'
          : 'It is in none of the opened files.'}
      </p>
    ),
  },
};

export function titleOf({ kind, base }: Failure): string {
  return EXPLANATIONS[kind].title(base ? new URL(base).host : '');
}

export function FailureView({ failure }: { failure: Failure }): JSX.Element {
  return <Empty title={titleOf(failure)}>{EXPLANATIONS[failure.kind].advice(failure)}</Empty>;
}

function tryAgain(): void {
  reconnect();
  void probePage();
}

function TryAgain(): JSX.Element {
  return (
    <button class="button" onClick={tryAgain}>
      Try again
    </button>
  );
}

function said({ message }: Failure): JSX.Element {
  return (
    <>
      <p>
        <Prose text={message} />
      </p>
      <TryAgain />
    </>
  );
}

function AskPermission({ origin }: { origin: string }): JSX.Element {
  const permissions = shell.page?.permissions;
  const notAsked = ({ message }: Error): void =>
    say(`The browser did not ask. ${message}`, 'error');
  return (
    <>
      <p>The extension reads profiles from local hosts only, until you allow another.</p>
      {permissions ? (
        <button
          class="button primary"
          onClick={() => void permissions.request(origin).then(tryAgain, notAsked)}
        >
          Allow {new URL(origin).hostname}
        </button>
      ) : (
        <>
          <p>
            Allow it in <code>about:addons</code>, under Tickwork, Permissions.
          </p>
          <TryAgain />
        </>
      )}
    </>
  );
}
