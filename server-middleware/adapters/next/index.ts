/** `next dev`. Next.js has no channels, and its spans are off unless the app has a tracer. */
import type { IncomingMessage } from 'node:http';
import {
  type Adapter,
  currentRequest,
  defineAdapter,
  type Methods,
  patch,
  unrecorded,
} from '../../adapter-kit.ts';
import { type HotReloader, watchCompiling, watchOutput } from './compiling.ts';
import { bundleForClientComponents, keepLibrariesExternal } from './externals.ts';
import { markFetches } from './fetch.ts';
import { keepPreloadsApart } from './preloads.ts';
import { describeAtEnd } from './requests.ts';

interface DevServer {
  bundlerService?: { bundler?: { hotReloader?: HotReloader } };
}

export const nextAdapter: Adapter = defineAdapter({
  package: 'next',
  versions: '>=14.2 <17',
  files: {
    'dist/build/handle-externals.js': bundleForClientComponents,
    'dist/build/output/store.js': watchOutput,
    'dist/server/config.js': keepLibrariesExternal,
    'dist/server/dev/next-dev-server.js': watchDevServer,
    'dist/server/lib/utils.js': keepPreloadsApart,
  },
});

function watchDevServer({ default: { prototype } }: { default: { prototype: Methods } }): void {
  markFetches();

  patch(prototype, 'prepareImpl', (prepare) => {
    return function (...args) {
      const hotReloader = (this as DevServer).bundlerService?.bundler?.hotReloader;
      if (hotReloader) watchCompiling(hotReloader);
      return prepare.apply(this, args);
    };
  });

  patch(prototype, 'handleRequest', (handle) => {
    return function (...args) {
      const req = (args[0] as { originalRequest?: IncomingMessage }).originalRequest;
      if (req) describeAtEnd(req);
      return handle.apply(this, args);
    };
  });

  patch(prototype, 'runMiddleware', (run) => {
    return function (...args) {
      const request = currentRequest();
      const call = (): unknown => run.apply(this, args);
      // The file is called `proxy` from version 16, and `middleware` still works.
      return request ? request.step({ kind: 'middleware', name: 'middleware' }, call) : call();
    };
  });

  patch(prototype, 'logErrorWithOriginalStack', (log) => {
    return function (...args) {
      const [error, type] = args;
      const request = currentRequest();
      if (!request || type === 'warning') return log.apply(this, args);
      // A streamed page, or a navigation, has its error in a response of 200.
      request.error(error, { isInBody: true });
      // Next.js prints the error, and the code around its line.
      return unrecorded(() => log.apply(this, args));
    };
  });
}
