/** The `clock` that apps import. Until the core is loaded nothing is being recorded, so it does not load it. */
import type { Clock } from './recording/clock.ts';
import type { Tab } from './recording/entries/tabs.ts';

interface Clocks {
  /** The core's clock, if the core is loaded. */
  running(): Clock | undefined;
  /** The same, but it loads the core if Tickwork is on. */
  started(): Clock | undefined;
}

const NO_TAB: Tab = { counters: () => NO_TAB, table: () => NO_TAB };

export function lazyClock({ running, started }: Clocks): Clock {
  function clock<First>(...values: [First, ...unknown[]]): First {
    running()?.(...values);
    return values[0];
  }

  const methods: Omit<Clock, never> = {
    debug: (message, context) => running()?.debug(message, context),
    info: (message, context) => running()?.info(message, context),
    warning: (message, context) => running()?.warning(message, context),
    error: (message, context) => running()?.error(message, context),
    event: (name, data) => running()?.event(name, data),
    startEvent: (name, description) => running()?.startEvent(name, description),
    endEvent: (name) => running()?.endEvent(name),
    query: (query) => running()?.query(query),
    user: (user) => running()?.user(user),
    tab: (title) => running()?.tab(title) ?? NO_TAB,
    span(name, work) {
      const own = running();
      return own ? own.span(name, work) : work();
    },
    deliberate(work) {
      const own = running();
      return own ? own.deliberate(work) : work();
    },
    record(name, work) {
      const own = started();
      return own ? own.record(name, work) : work();
    },
  };
  return Object.assign(clock, methods);
}
