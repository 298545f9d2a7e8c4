import {
  type Adapter,
  contain,
  currentRequest,
  defineAdapter,
  patch,
  unrecorded,
} from '../../adapter-kit.ts';
import { addGraphqlError } from './errors.ts';

interface Server {
  /** Null when the app has switched masking off. */
  maskedErrorsOpts: { maskError(this: unknown, ...args: unknown[]): unknown } | null;
  /** The constructor sets this last. */
  onResultProcessHooks?: ((event: { result: unknown }) => void)[];
}

export const yogaAdapter: Adapter = defineAdapter({
  package: 'graphql-yoga',
  versions: '>=6.1 <7',
  files: { 'cjs/server.js': watchServers },
  esModules: { 'esm/server.js': watchServers },
});

const adopted = new WeakSet<Server>();
/** The errors that Yoga sends in place of those that are listed already. */
const masks = new WeakSet<object>();

/**
 * Yoga keeps its methods on each server. This getter is the one part of the prototype that every
 * request passes, so it also finds a server that is older than Tickwork.
 */
function watchServers({ YogaServer }: { YogaServer: { prototype: Server } }): void {
  const { get } = Object.getOwnPropertyDescriptor(YogaServer.prototype, 'graphqlEndpoint') ?? {};
  if (!get) throw new TypeError('it has no graphqlEndpoint getter');
  Object.defineProperty(YogaServer.prototype, 'graphqlEndpoint', {
    get(this: Server): unknown {
      currentRequest()?.contain("Yoga's errors", () => adopt(this));
      return get.call(this);
    },
  });
}

function adopt(server: Server): void {
  if (adopted.has(server) || !server.onResultProcessHooks) return;
  adopted.add(server);
  server.onResultProcessHooks.push(({ result }) => contain('An error', () => addErrorsOf(result)));
  if (!server.maskedErrorsOpts) return;
  patch(server.maskedErrorsOpts, 'maskError', (mask) => {
    return function (error, ...rest) {
      if (!masks.has(error as object)) addGraphqlError(error);
      // Yoga logs the error that it masks.
      const masked = unrecorded(() => mask.call(this, error, ...rest));
      masks.add(Object(masked) as object);
      return masked;
    };
  });
}

/** A batch has a list of results. */
function addErrorsOf(result: unknown): void {
  const results = [result].flat() as ({ errors?: object[] } | undefined)[];
  for (const error of results.flatMap((each) => each?.errors ?? [])) {
    if (!masks.has(error)) addGraphqlError(error);
  }
}
