/** hapi has no middleware that could hold the line, so this serves it under `tickwork run`. */
import type { IncomingMessage } from 'node:http';
import {
  type Adapter,
  currentRequest,
  defineAdapter,
  isError,
  labelStep,
  levelNamed,
  observePromise,
  patch,
  type RecordedRequest,
  type RequestFacts,
  requestOf,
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

export const hapiAdapter: Adapter = defineAdapter({
  package: '@hapi/hapi',
  versions: '>=21 <22',
  files: { 'lib/request.js': watchRequests, 'lib/toolkit.js': watchSteps },
});

/** The method of hapi's own routes, such as the one that answers 404. */
const OWN_ROUTE = '_special';

function watchRequests({ prototype }: { prototype: Request }): void {
  patch(prototype, '_execute', (execute) => {
    return function () {
      requestOf(this.raw.req)?.facts(() => factsOf(this));
      return execute.call(this);
    };
  });

  patch(prototype, '_log', (log) => {
    return function (tags, data, channel) {
      const request = currentRequest();
      // The channel `error` has what made the answer a 500, also when no step threw it.
      if (request && channel === 'error') request.error(data);
      else if (request && channel === 'app') addAppLog(request, [tags].flat(), data);
      else return log.call(this, tags, data, channel);
      // A listener may pass the event on to a logger.
      return unrecorded(() => log.call(this, tags, data, channel));
    };
  });
}

function factsOf({ route, params, payload, auth }: Request): RequestFacts {
  return {
    pattern: route.method === OWN_ROUTE ? undefined : route.path,
    params,
    body: payload ?? undefined,
    user: auth.isAuthenticated ? (auth.credentials?.user ?? auth.credentials) : undefined,
  };
}

/** The data may be a function, which hapi calls only for a listener. It is not called here. */
function addAppLog(request: RecordedRequest, tags: string[], data: unknown): void {
  const level = tags.map(levelNamed).find((each) => each !== 'info') ?? 'info';
  const isMessage = typeof data === 'string' || isError(data);
  const context = isMessage ? { tags } : typeof data === 'function' ? undefined : data;
  request.log({ level, source: 'hapi', message: isMessage ? data : tags.join(', '), context });
}

function watchSteps({ Manager }: { Manager: { prototype: Toolkit } }): void {
  patch(Manager.prototype, 'execute', (execute) => {
    return function (...args) {
      const [step, { raw, route }] = args;
      const request = requestOf(raw.req);
      if (!request) return execute.apply(this, args);
      const kind = step === route.settings.handler ? 'handler' : 'middleware';
      const answer = request.step({ ...labelStep(step), kind }, () => execute.apply(this, args));
      return observePromise(answer, {
        // A strategy that finds no credentials answers with an error, and the next one is tried.
        succeed: (given) => given?.isBoom && !given.isMissing && request.error(given),
        fail() {},
      });
    };
  });
}
