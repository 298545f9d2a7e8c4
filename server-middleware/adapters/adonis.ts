/** AdonisJS tells of each request, middleware and handler on its diagnostics channels. */
import { subscribe } from 'node:diagnostics_channel';
import type { IncomingMessage } from 'node:http';
import {
  type Adapter,
  beforeRecordings,
  checkRangeOfDependency,
  contain,
  defineAdapter,
  type Label,
  labelStep,
  requestOf,
  type Role,
  watchTracedSteps,
} from '../adapter-kit.ts';

interface Context {
  request: { request: IncomingMessage };
  route?: { pattern: string };
  params: unknown;
  auth?: { user?: unknown };
}

/** A function, or a class that is imported when it is first needed. */
type Step = (() => unknown) | { name?: string; reference?: unknown; method?: string };

interface Message {
  middleware?: Step;
  route?: { handler: Step };
  error?: unknown;
}

export const adonisAdapter: Adapter = defineAdapter({
  package: '@adonisjs/core',
  versions: '>=7.5 <8',
  start() {
    // Version 6 sends nothing on these channels, so its timeline would be empty with no explanation.
    const stop = beforeRecordings((type) => {
      if (type !== 'request') return;
      stop();
      checkRangeOfDependency(adonisAdapter);
    });
    subscribe('tracing:adonisjs.http.request:start', (message) => {
      contain('A request', () => describe((message as { ctx: Context }).ctx));
    });
    watchSteps('tracing:adonisjs.http.middleware', 'middleware');
    watchSteps('tracing:adonisjs.http.route.handler', 'handler');
  },
});

function describe(context: Context): void {
  requestOf(context.request.request)?.facts(() => ({
    pattern: context.route?.pattern,
    params: context.params,
    user: context.auth?.user,
  }));
}

function watchSteps(name: string, kind: Role['kind']): void {
  watchTracedSteps(name, ({ middleware, route }: Message) => {
    const step = middleware ?? route?.handler;
    return step && { ...labelOf(step), kind };
  });
}

function labelOf(step: Step): Label {
  if (typeof step === 'function') return labelStep(step);
  // A global middleware is a function with no name, such as `() => import('#middleware/auth')`.
  const name = step.name || /['"`](.+?)['"`]/.exec(String(step.reference))?.[1] || 'anonymous';
  const lacksMethod = step.method && !name.endsWith(`.${step.method}`);
  return { name: lacksMethod ? `${name}.${step.method}` : name, place: undefined };
}
