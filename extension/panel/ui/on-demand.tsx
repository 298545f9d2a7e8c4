import type { FunctionComponent } from 'preact';
import { Notice } from './messages.tsx';
import { useAnswer } from './use-answer.ts';

/** A view whose code is loaded when it is first shown, which keeps the page's first load small. */
export function onDemand<Props extends object>(
  load: () => Promise<FunctionComponent<Props>>,
): FunctionComponent<Props> {
  let View: FunctionComponent<Props> | undefined;
  return function OnDemand(props) {
    const { error } = useAnswer(async () => ({ loaded: (View ??= await load()) }), []);
    if (View) return <View {...props} />;
    return error ? (
      <Notice severity="error">
        This view could not be loaded. Reload the page while the server runs.
      </Notice>
    ) : null;
  };
}
