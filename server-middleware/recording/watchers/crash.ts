import { currentScope } from '../context.ts';
import { addThrown } from '../entries/thrown.ts';

function noteCrash(error: unknown): void {
  const recording = currentScope()?.recording;
  if (recording) addThrown(recording, error);
}

/** A monitor changes nothing about how an uncaught error is handled. */
export function watchCrashes(): void {
  process.off('uncaughtExceptionMonitor', noteCrash).on('uncaughtExceptionMonitor', noteCrash);
}
