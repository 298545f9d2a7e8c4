/** hapi has no middleware that could hold the line, so this serves it under `tickwork run`. */
import type { IncomingMessage } from 'node:http';
import {
  addLog,
  addThrown,
  beginStep,
  contain,
  currentScope,
  exchangeOf,
  isError,
  type Known,
  labelStep,
  learnFrom,
  levelNamed,
  type Library,
  observePromise,
  type OpenEvent,
  patch,
  runAsStackRoot,
  type Scope,
  scopeFor,
  unrecorded,
} from '../adapter-kit.ts';

interface Request {
  raw: { req: IncomingMessage };
  route: { method: string; path: string; settings: { handler: unknown } };
  auth: { isAuthenticated: boolean; credentials: { user?: unknown } | null };
  params: unknown;
  payload: unknown;
  _execute(this: Request): unknown;
  _log(this: Request, tags: string | string[], data: unknown, channel?: string): unknown;
}

/** It runs each handler, extension, prerequisite and authentication, and resolves to their errors too. */
interface Toolkit {
  execute(this: Toolkit, step: object, request: Request, options: unknown): Promise<Answer>;
}

type Answer = { isBoom?: boolean; isMissing?: boolean } | undefined;

export const hapiLibrary: Library = {
  package: '@hapi/hapi',
  versions: '>=21 <22',
  files: { 'lib/request.js': watchRequests, 'lib/toolkit.js': watchSteps },
};

/** The method of hapi's own routes, such as the one that answers 404. */
const OWN_ROUTE = '_special';

function watchRequests({ prototype }: { prototype: Request }): void {
  patch(prototype, '_execute', (execute) => {
    return function () {
      const exchange = exchangeOf(this.raw.req);
      if (exchange) learnFrom(exchange, () => knownBy(this));
      return execute.call(this);
    };
  });

  patch(prototype, '_log', (log) => {
    return function (tags, data, channel) {
      const scope = currentScope();
      // The channel `error` has what made the answer a 500, also when no step threw it.
      if (scope && channel === 'error') addThrown(scope.recording, data);
      else if (scope && channel === 'app') addAppLog(scope, [tags].flat(), data);
      else return log.call(this, tags, data, channel);
      // A listener may pass the event on to a logger.
      return unrecorded(() => log.call(this, tags, data, channel));
    };
  });
}

function knownBy({ route, params, payload, auth }: Request): Known {
  return {
    pattern: route.method === OWN_ROUTE ? undefined : route.path,
    params,
    body: payload ?? undefined,
    user: auth.isAuthenticated ? (auth.credentials?.user ?? auth.credentials) : undefined,
  };
}

/** The data may be a function, which hapi calls only for a listener. It is not called here. */
function addAppLog(scope: Scope, tags: string[], data: unknown): void {
  const level = tags.map(levelNamed).find((each) => each !== 'info') ?? 'info';
  const isMessage = typeof data === 'string' || isError(data);
  const context = isMessage ? { tags } : typeof data === 'function' ? undefined : data;
  addLog(scope, { level, source: 'hapi', message: isMessage ? data : tags.join(', '), context });
}

function watchSteps({ Manager }: { Manager: { prototype: Toolkit } }): void {
  patch(Manager.prototype, 'execute', (execute) => {
    return function (...args) {
      const [step, request] = args;
      const event = contain('A step', () => beginBar(step, request));
      if (!event) return execute.apply(this, args);
      return observePromise(runAsStackRoot(event.scope, execute, this, args), {
        succeed(answer) {
          event.end();
          // A strategy that finds no credentials answers with an error, and the next one is tried.
          if (answer?.isBoom && !answer.isMissing) addThrown(event.scope.recording, answer);
        },
        fail: () => event.end(),
      });
    };
  });
}

function beginBar(step: object, { raw, route }: Request): OpenEvent | undefined {
  const exchange = exchangeOf(raw.req);
  const kind = step === route.settings.handler ? 'handler' : 'middleware';
  return exchange && beginStep(scopeFor(exchange), { ...labelStep(step), kind });
}
