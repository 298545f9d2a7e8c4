/**
 * Prisma's native engine, the default of versions 4 to 6, talks to the database from Rust. So the
 * client's requests to it are listed as the queries. No class of the runtime is exported, but any
 * function of it can see them.
 */
import { AsyncLocalStorage } from 'node:async_hooks';
import { flatCopy } from '../../../../profile/flat-copy.ts';
import {
  captureCallSite,
  classInClosure,
  contain,
  currentScope,
  type Methods,
  observePromise,
  OpenModelCall,
  OpenQuery,
  ownValue,
  patch,
  type Scope,
  unexplainable,
  unrecorded,
  withSecondLook,
} from '../../../kit.ts';
import { actionOf, usesOf } from './models.ts';
import { type Params, writeOperation } from './operation.ts';

interface Client {
  _activeProvider?: string;
}

interface Handler {
  client: Client;
  dataloader: { options: Pick<Methods, 'singleLoader' | 'batchLoader'> } & Methods;
  request(this: Handler, params: Params): Promise<unknown>;
}

interface Engine {
  tracingHelper: Pick<Methods, 'dispatchEngineSpans'>;
  request(this: Engine, ...args: unknown[]): unknown;
  requestBatch(this: Engine, ...args: unknown[]): unknown;
}

interface Span {
  name: string;
  attributes?: Record<string, unknown>;
}

interface Operation {
  query: OpenQuery;
  recording: object;
  /** The engine makes one statement of a batch of these. */
  joinsBatch: boolean;
  /** Its text is the SQL, which is masked there. */
  isRaw: boolean;
  /** Gives what the app is to get in place of the handler's promise. */
  follow(result: Promise<unknown>): Promise<unknown>;
}

const NO_PLAN =
  "Prisma's native engine has the only connection. With a driver adapter and no engine, Explain works.";
const TRACE_COMMENT = / \/\* traceparent=[^*]*\*\//g;
const MAX_STATEMENTS = 20;
const MAX_STATEMENT_LENGTH = 4000;

/** The operations that the engine is answering in this context. */
const answering = new AsyncLocalStorage<Operation[]>();
/** By what the client's loader is given for them. */
const operations = new WeakMap<object, Operation>();
const clientNames = new WeakMap<Client, string>();
let clientCount = 0;
let starting: Operation | undefined;

export function watchEngine({ getPrismaClient }: { getPrismaClient: object }): void {
  const handler = classInClosure(getPrismaClient, 'handleAndLogRequestError') as
    | Handler
    | undefined;
  if (!handler) throw new TypeError('its request handler cannot be reached without the inspector');
  patch(handler, 'request', (request) => {
    return function (params) {
      const scope = currentScope();
      const operation = scope && contain('A query', () => begin(scope, this, params));
      starting = operation;
      // The engine calls back in the context that started it, to log or to use a driver adapter.
      const result = unrecorded(() => request.call(this, params));
      starting = undefined;
      return operation ? operation.follow(result) : result;
    };
  });

  // From 6.1 the engine hands over a request's spans with its answer, if the app traces that request.
  // Tickwork does not ask for them, since the engine would then write a comment into every statement.
  const engine = classInClosure(getPrismaClient, 'withRequestId') as Engine | undefined;
  if (!engine) return;
  for (const name of ['request', 'requestBatch'] as const) patch(engine, name, withSpans);
}

function begin(scope: Scope, { client, dataloader }: Handler, params: Params): Operation {
  watchLoader(dataloader);
  const provider = client._activeProvider ?? 'unknown';
  const { sql, bindings, dialect, model, method } = writeOperation(params, provider);
  const name = nameOf(client, provider);
  const database = dialect ? unexplainable(name, dialect, NO_PLAN) : { name, dialect };
  const site = captureCallSite(scope.mark);
  const query = new OpenQuery(scope, { sql, bindings, database, model }, site, (result) =>
    countRows(method, result),
  );
  const { args = {} } = params;
  const selection = (args['select'] as Record<string, unknown> | undefined) ?? { $scalars: true };
  const request = { query: { arguments: args, selection } };
  const call =
    model && actionOf(method)
      ? new OpenModelCall(scope, site, (result) => usesOf(model, method, request, result))
      : undefined;
  return {
    query,
    recording: scope.recording,
    joinsBatch: method.startsWith('findUnique') && !params.transaction,
    isRaw: dialect !== 'prisma',
    follow(result) {
      const observed = observePromise(result, query);
      return withSecondLook(site, call ? observePromise(observed, call) : observed);
    },
  };
}

/** Only the engine knows the database's address. Two clients may have different ones. */
function nameOf(client: Client, provider: string): string {
  if (!clientNames.has(client)) {
    clientNames.set(client, `prisma:${provider}${++clientCount > 1 ? ` ${clientCount}` : ''}`);
  }
  return clientNames.get(client) as string;
}

function countRows(method: string, result: unknown): number {
  if (Array.isArray(result)) return result.length;
  if (method.includes('executeRaw')) return Number(result);
  if (method.endsWith('Many')) return Number(ownValue(Object(result) as object, 'count'));
  return result === null ? 0 : 1;
}

/** The loader sends a tick's `findUnique` calls together, and so the operations of a transaction. */
function watchLoader(loader: Handler['dataloader']): void {
  patch(loader, 'request', (request) => {
    return function (given) {
      if (starting) operations.set(given as object, starting);
      return request.call(this, given);
    };
  });
  patch(loader.options, 'singleLoader', (load) => {
    return function (given) {
      const operation = operations.get(given as object);
      return answering.run(operation ? [operation] : [], () => load.call(this, given));
    };
  });
  patch(loader.options, 'batchLoader', (load) => {
    return function (given) {
      const batch = (given as object[]).flatMap((each) => operations.get(each) ?? []);
      // The statements of a transaction cannot be told apart by operation.
      const joined = batch.every(({ joinsBatch }) => joinsBatch) ? batch : [];
      const seen = new Set<object>();
      for (const { query, recording } of joined) {
        if (seen.has(recording)) query.describe({ tags: ['batched'] });
        seen.add(recording);
      }
      return answering.run(joined, () => load.call(this, given));
    };
  });
}

function withSpans(send: Engine['request']): Engine['request'] {
  return function (...args) {
    contain("Prisma's SQL", () => watchSpans(this.tracingHelper));
    return send.apply(this, args);
  };
}

function watchSpans(helper: Engine['tracingHelper']): void {
  patch(helper, 'dispatchEngineSpans', (dispatch) => {
    return function (...args) {
      contain("Prisma's SQL", () => noteStatements(args[0] as Span[]));
      return dispatch.apply(this, args);
    };
  });
}

function noteStatements(spans: Span[]): void {
  const texts = spans
    .filter(({ name }) => name === 'prisma:engine:db_query')
    .map(({ attributes }) => attributes?.['db.query.text']);
  const statements = texts
    .filter((text) => typeof text === 'string')
    .slice(0, MAX_STATEMENTS)
    .map((text) => flatCopy(text.replace(TRACE_COMMENT, '').slice(0, MAX_STATEMENT_LENGTH)));
  if (statements.length === 0) return;
  for (const { query, isRaw } of answering.getStore() ?? [])
    if (!isRaw) query.describe({ statements });
}
