import { channel, subscribe } from 'node:diagnostics_channel';
import { contain } from '../recording/contain.ts';
import { bindChannel, currentScope, type Scope } from '../recording/context.ts';
import type { OpenEvent } from '../recording/entries/timeline.ts';
import type { Recording } from '../recording/recording.ts';

/** Gives a bar to each step that a framework reports on a tracing channel, with its work beneath it. */
export function watchTracedSteps<Message extends { error?: unknown }>(
  name: string,
  begin: (scope: Scope, message: Message) => OpenEvent | undefined,
  noteError: (recording: Recording, error: unknown) => void,
): void {
  const bars = new WeakMap<object, OpenEvent>();
  bindChannel(channel(`${name}:start`), (message) => {
    const scope = currentScope();
    const bar = scope && contain('A step', () => begin(scope, message as Message));
    if (bar) bars.set(message, bar);
    return bar?.scope ?? scope;
  });
  subscribe(`${name}:asyncEnd`, (message) => bars.get(message as Message)?.end());
  subscribe(`${name}:error`, (message) => {
    const bar = bars.get(message as Message);
    bar?.end();
    if (bar) contain('An error', () => noteError(bar.scope.recording, (message as Message).error));
  });
}
