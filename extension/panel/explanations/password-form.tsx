import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { serverAt } from '../server/server.ts';

export function PasswordForm(props: { base: string; onLoggedIn(): void }): JSX.Element {
  const [password, setPassword] = useState('');
  const [problem, setProblem] = useState('');

  const submit = (event: Event): void => {
    event.preventDefault();
    setProblem('');
    serverAt(props.base)
      .logIn(password)
      .then(props.onLoggedIn, (error: Error) => setProblem(error.message));
  };

  return (
    <form onSubmit={submit}>
      <p>
        It is the server's <code>password</code> option, or <code>TICKWORK_PASSWORD</code>.
      </p>
      <div class="actions">
        <input
          type="password"
          aria-label="Password"
          placeholder="Password"
          autocomplete="current-password"
          value={password}
          onInput={(event) => setPassword(event.currentTarget.value)}
        />
        <button class="button primary">Log in</button>
      </div>
      <p class="failed" role="alert">
        {problem}
      </p>
    </form>
  );
}
