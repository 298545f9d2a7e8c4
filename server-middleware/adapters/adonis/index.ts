/** AdonisJS tells of each request, middleware and handler on its diagnostics channels. */
import { subscribe } from 'node:diagnostics_channel';
import {
  type Adapter,
  beforeRecordings,
  checkRangeOfDependency,
  contain,
  defineAdapter,
  type Role,
  watchTracedSteps,
} from '../../adapter-kit.ts';
import { type Context, describe, labelOf, type Step } from './context.ts';
import { watchPipelines, watchServer } from './version-6.ts';

interface Message {
  middleware?: Step;
  route?: { handler: Step };
  error?: unknown;
}

export const adonisAdapter: Adapter = defineAdapter({
  package: '@adonisjs/core',
  versions: '>=6.17 <8',
  dependencies: {
    '@adonisjs/http-server': { esModules: { 'build/index.js': watchServer } },
    '@poppinss/middleware': { esModules: { 'build/index.js': watchPipelines } },
  },
  start() {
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

function watchSteps(name: string, kind: Role['kind']): void {
  watchTracedSteps(name, ({ middleware, route }: Message) => {
    const step = middleware ?? route?.handler;
    return step && { ...labelOf(step), kind };
  });
}
