/** hapi has no middleware that could hold the line, so this serves it under `tickwork run`. */
import type { IncomingMessage } from 'node:http';
import {
  type Adapter,
  type Copy,
  currentRequest,
  defineAdapter,
  isError,
  labelStep,
  levelNamed,
  type Methods,
  observeCall,
  observePromise,
  patch,
  type RecordedRequest,
  type RequestFacts,
  requestOf,
  resemble,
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
  versions: '>=20.2 <22',
  files: { 'lib/request.js': watchRequests, 'lib/toolkit.js': watchSteps },
});

/** The method of hapi's own routes, such as the one that answers 404. */
const OWN_ROUTE = '_special';
/** What a step threw, by the error that hapi made of it. */
const originals = new WeakMap<object, Error>();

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
      if (request && channel === 'error') request.error(originals.get(data as object) ?? data);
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

/** Version 20 answers a `TypeError` with a copy, which on Node 22 and later has no stack. */
function keepingThrown(step: Methods[string], keep: (error: unknown) => void): object {
  const wrapper: Methods[string] = function (...args) {
    return observeCall(() => step.apply(this, args), { succeed() {}, fail: keep });
  };
  return resemble(wrapper, step);
}

function watchSteps({ Manager }: { Manager: { prototype: Toolkit } }, { version }: Copy): void {
  const copiesErrors = version.startsWith('20.');
  patch(Manager.prototype, 'execute', (execute) => {
    return function (...args) {
      const [step, { raw, route }] = args;
      const request = requestOf(raw.req);
      if (!request) return execute.apply(this, args);
      const kind = step === route.settings.handler ? 'handler' : 'middleware';
      let thrown: unknown;
      if (copiesErrors)
        args[0] = keepingThrown(step as Methods[string], (error) => (thrown = error));
      const answer = request.step({ ...labelStep(step), kind }, () => execute.apply(this, args));
      return observePromise(answer, {
        // A strategy that finds no credentials answers with an error, and the next one is tried.
        succeed(given) {
          if (!given?.isBoom || given.isMissing) return;
          if (isError(thrown)) originals.set(given, thrown);
          request.error(originals.get(given) ?? given);
        },
        fail() {},
      });
    };
  });
}
