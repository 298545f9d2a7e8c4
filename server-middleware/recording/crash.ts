import { currentScope } from './context.ts';
import { addThrown } from './entries/log.ts';
import { shared } from './state.ts';

/** A monitor changes nothing about how an uncaught error is handled. */
export function watchCrashes(): void {
  shared('crash monitor', () =>
    process.on('uncaughtExceptionMonitor', (error) => {
      const recording = currentScope()?.recording;
      if (recording) addThrown(recording, error);
    }),
  );
}
