/** DevTools runs this in the inspected page, and then polls for what it leaves there. */
import { watchTimings } from './measure.ts';

const TIMINGS = Symbol.for('tickwork.timings');

if (!(TIMINGS in globalThis)) {
  Object.defineProperty(globalThis, TIMINGS, { value: null, writable: true });
  watchTimings((timings) => Reflect.set(globalThis, TIMINGS, timings));
}
