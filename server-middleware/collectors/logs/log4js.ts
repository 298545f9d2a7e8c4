import { type Collector, currentScope, defineCollector, patch, unrecorded } from '../../kit.ts';
import { recordConsoleCall } from './console.ts';
import { levelNamed } from './levels.ts';

interface Dispatcher {
  send(this: Dispatcher, event: { level: { levelStr: string }; data: unknown[] }): unknown;
}

export const log4js: Collector = defineCollector({
  package: 'log4js',
  versions: '>=6 <7',
  files: { 'lib/clustering.js': watchEvents },
});

/** A wrapper on the logger itself would shift the frame that its layouts print as the caller's. */
function watchEvents(dispatcher: Dispatcher): void {
  patch(dispatcher, 'send', (send) => {
    return function (event) {
      if (!currentScope()) return send.call(this, event);
      recordConsoleCall(levelNamed(event.level.levelStr.toLowerCase()), event.data, 'log4js');
      // An appender may print the line through `console`.
      return unrecorded(() => send.call(this, event));
    };
  });
}
