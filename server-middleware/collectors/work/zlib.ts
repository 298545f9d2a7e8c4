import {
  beginSyncCall,
  type Collector,
  defineCollector,
  type Methods,
  noteSyncCall,
  patch,
  realTimers,
} from '../../kit.ts';
import { atFirstRecording, timeFunctions } from './node-modules.ts';

export const nodeZlib: Collector = defineCollector({
  package: 'node:zlib',
  start: () => atFirstRecording(watchZlib),
});

/** When each handle was first written to, in this turn only: a library may keep a handle for longer. */
const firstWrites = new Map<unknown, number>();

function watchZlib(): void {
  timeFunctions('zlib', /Sync$/);
  const zlib = process.getBuiltinModule('node:zlib');
  const streams = [zlib.createGunzip(), zlib.createBrotliCompress(), zlib.createBrotliDecompress()];
  for (const stream of streams) {
    const handle = Reflect.get(stream, '_handle') as Methods | undefined;
    if (handle?.['writeSync']) watchHandles(Object.getPrototypeOf(handle) as Methods);
    stream.destroy();
  }
}

/** This sees a function that was taken out of the module early. It writes in steps, and then closes. */
function watchHandles(prototype: Methods): void {
  patch(prototype, 'writeSync', (write) => {
    return function (...args) {
      if (firstWrites.size === 0) realTimers.nextTick(() => firstWrites.clear());
      if (!firstWrites.has(this)) firstWrites.set(this, beginSyncCall());
      return write.apply(this, args);
    };
  });
  patch(prototype, 'close', (close) => {
    return function (...args) {
      const startedAt = firstWrites.get(this);
      if (startedAt !== undefined) noteSyncCall('zlib', startedAt);
      return close.apply(this, args);
    };
  });
}
