/** Apollo Server reads its list of plugins for each request, so one can join a running server. */
import { type Adapter, currentRequest, defineAdapter, patch } from '../../adapter-kit.ts';
import { addGraphqlError } from './errors.ts';

interface Server {
  internals: { plugins: object[] };
  executeHTTPGraphQLRequest(this: Server, ...args: unknown[]): unknown;
}

export const apolloAdapter: Adapter = defineAdapter({
  package: '@apollo/server',
  versions: '>=4 <6',
  files: { 'dist/cjs/ApolloServer.js': watchServers },
  esModules: { 'dist/esm/ApolloServer.js': watchServers },
});

const addFailure = ({ error }: { error: unknown }): void => addGraphqlError(error);

const LISTENER = {
  didEncounterErrors: ({ errors }: { errors: unknown[] }) => errors.forEach(addGraphqlError),
};

const PLUGIN = {
  // An operation that the app runs itself has no `http`, and its errors are the app's to handle.
  requestDidStart: ({ request }: { request: { http?: unknown } }) =>
    request.http ? LISTENER : undefined,
  contextCreationDidFail: addFailure,
  invalidRequestWasReceived: addFailure,
  unexpectedErrorProcessingRequest: addFailure,
};

function watchServers({ ApolloServer }: { ApolloServer: { prototype: Server } }): void {
  patch(ApolloServer.prototype, 'executeHTTPGraphQLRequest', (execute) => {
    return function (...args) {
      currentRequest()?.contain("Apollo's errors", () => addPlugin(this));
      return execute.apply(this, args);
    };
  });
}

/** The list may be the app's own array, so it is replaced by a longer one. */
function addPlugin({ internals }: Server): void {
  if (!internals.plugins.includes(PLUGIN)) internals.plugins = [...internals.plugins, PLUGIN];
}
