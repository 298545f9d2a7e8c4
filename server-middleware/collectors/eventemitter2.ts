import {
  addEvent,
  classOf,
  closureVariables,
  type Collector,
  defineCollector,
  labelStep,
  recordCalls,
} from '../kit.ts';

/** `once` and the options of `on` wrap a listener. */
type Listener = object & { _origin?: Listener };

interface Emitter {
  delimiter?: string;
  wildcard?: boolean;
  emit: unknown;
  emitAsync: unknown;
  listeners(this: Emitter, event: unknown): Listener[];
  listenersAny(this: Emitter): Listener[];
}

const MAX_NAMED = 20;
const names = new WeakMap<Listener, string>();

export const eventEmitter2: Collector = defineCollector({
  package: 'eventemitter2',
  versions: '>=6.4 <7',
  files: { 'lib/eventemitter2.js': watchEmitters },
});

function watchEmitters({ prototype }: { prototype: Emitter }): void {
  // A subclass or a test may replace these, and must not see a call that the app did not make.
  const { listeners, listenersAny } = prototype;
  for (const method of ['emit', 'emitAsync'] as const) {
    recordCalls(prototype, method, {
      describe(emitter, [event, ...values]) {
        if (event === undefined || event === 'newListener' || event === 'removeListener')
          return undefined;
        // With wildcards, `listeners` takes a symbol only as a part of a name.
        const name = emitter.wildcard && typeof event === 'symbol' ? [event] : event;
        const all = [...listenersAny.call(emitter), ...listeners.call(emitter, name)];
        return {
          name: Array.isArray(event) ? event.map(String).join(emitter.delimiter ?? '.') : event,
          data: values.length > 1 ? values : values[0],
          nameListeners: () => nameAll(all),
        };
      },
      begin: addEvent,
    });
  }
}

function nameAll(listeners: Listener[]): string[] {
  const rest = listeners.length - MAX_NAMED;
  return [...listeners.slice(0, MAX_NAMED).map(nameOf), ...(rest > 0 ? [`${rest} more`] : [])];
}

function nameOf(listener: Listener): string {
  if (listener._origin) return nameOf(listener._origin);
  let name = names.get(listener);
  if (name === undefined) {
    name = labelStep(listener).name;
    if (name === '@nestjs/event-emitter') name = nestMethodBehind(listener) ?? name;
    names.set(listener, name);
  }
  return name;
}

/** Nest subscribes a closure for each `@OnEvent` method. A request-scoped provider has the second pair. */
function nestMethodBehind(listener: Listener): string | undefined {
  for (const variables of [
    ['instance', 'methodKey'],
    ['eventListenerInstance', 'listenerMethodKey'],
  ]) {
    const [provider, method] = variables.map((name) => closureVariables(listener, name)[0]);
    if (provider && typeof method === 'string') return `${classOf(provider)}.${method}`;
  }
  return undefined;
}
