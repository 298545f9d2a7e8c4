import {
  type Adapter,
  allObjects,
  beforeRecordings,
  contain,
  currentRequest,
  defineAdapter,
  isError,
  patch,
  unrecorded,
} from '../../adapter-kit.ts';
import { addGraphqlError } from './errors.ts';

interface Server {
  /** Null when the app has switched masking off. */
  maskedErrorsOpts: {
    errorMessage?: string;
    maskError(this: unknown, ...args: unknown[]): unknown;
  } | null;
  logger?: { error(...args: unknown[]): unknown };
  /** The constructor sets this last. */
  onResultProcessHooks?: ((event: { result: unknown }) => void)[];
  getResultForParams?(this: Server, ...args: unknown[]): unknown;
}

export const yogaAdapter: Adapter = defineAdapter({
  package: 'graphql-yoga',
  versions: '>=5 <7',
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
  if (!get) return watchServersWithoutGetter(YogaServer.prototype);
  Object.defineProperty(YogaServer.prototype, 'graphqlEndpoint', {
    get(this: Server): unknown {
      currentRequest()?.contain("Yoga's errors", () => adopt(this));
      return get.call(this);
    },
  });
}

/** Early releases of version 5 have this method on the prototype, and a few later ones have nothing there. */
function watchServersWithoutGetter(prototype: Server): void {
  if (prototype.getResultForParams) {
    return patch(prototype, 'getResultForParams', (getResult) => {
      return function (...args) {
        currentRequest()?.contain("Yoga's errors", () => adopt(this));
        return getResult.apply(this, args);
      };
    });
  }
  const stop = beforeRecordings((type) => {
    if (type !== 'request') return;
    stop();
    for (const server of allObjects(prototype)) adopt(server as Server);
  });
}

function adopt(server: Server): void {
  if (adopted.has(server) || !server.onResultProcessHooks) return;
  adopted.add(server);
  server.onResultProcessHooks.push(({ result }) =>
    contain('An error', () => addErrorsOf(result, server)),
  );
  if (!server.maskedErrorsOpts) return;
  patch(server.maskedErrorsOpts, 'maskError', (mask) => {
    return function (error, ...rest) {
      if (!isMask(error, server)) addGraphqlError(error);
      // Yoga logs the error that it masks.
      const masked = unrecorded(() => mask.call(this, error, ...rest));
      masks.add(Object(masked) as object);
      return masked;
    };
  });
  // Early releases of version 5 have their own reference to `maskError`, so only its logging shows.
  const { logger } = server;
  if (!logger) return;
  const error = (...args: unknown[]): unknown => {
    if (!currentRequest() || !isError(args[0])) return logger.error(...args);
    addGraphqlError(args[0]);
    return unrecorded(() => logger.error(...args));
  };
  server.logger = Object.create(logger, { error: { value: error } }) as Server['logger'];
}

function isMask(error: unknown, { maskedErrorsOpts }: Server): boolean {
  return isError(error) && (masks.has(error) || error.message === maskedErrorsOpts?.errorMessage);
}

/** A batch has a list of results. */
function addErrorsOf(result: unknown, server: Server): void {
  const results = [result].flat() as ({ errors?: Error[] } | undefined)[];
  for (const error of results.flatMap((each) => each?.errors ?? [])) {
    if (!isMask(error, server)) addGraphqlError(error);
  }
}
