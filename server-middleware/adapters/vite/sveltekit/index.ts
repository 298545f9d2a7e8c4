/** SvelteKit's dev server. Its own spans are off unless the app asks for them, but their calls are made. */
import {
  type Adapter,
  currentRequest,
  defineAdapter,
  type Methods,
  omitSpans,
} from '../../../adapter-kit.ts';
import { app, events, noteError, type RequestEvent, runSpan, type Span } from './steps.ts';
import { watchActions, watchEndpoints, watchHooks, watchLoads, watchUtils } from './version-2.ts';

interface Spans {
  record_span(this: void, span: Span): unknown;
}

interface Errors {
  handle_error_and_jsonify(this: void, ...args: unknown[]): unknown;
}

interface Server {
  format_response?(this: void, ...args: unknown[]): Promise<string>;
}

export const svelteKitAdapter: Adapter = defineAdapter({
  package: '@sveltejs/kit',
  versions: '>=2.15 <4',
  viteModules: {
    '/@sveltejs/kit/src/exports/internal/server/index.js': watchSpans,
    '/@sveltejs/kit/src/runtime/server/fetch.js': watchEvents,
    '/@sveltejs/kit/src/runtime/server/errors.js': watchErrors,
    '/@sveltejs/kit/src/runtime/server/index.js': watchAccessLines,
    // Version 2 has the same parts in other files, and no span for an endpoint.
    '/@sveltejs/kit/src/runtime/telemetry/record_span.js': watchSpans,
    '/@sveltejs/kit/src/runtime/server/endpoint.js': watchEndpoints,
    '/@sveltejs/kit/src/runtime/server/utils.js': watchUtils,
    '/@sveltejs/kit/src/runtime/server/page/load_data.js': watchLoads,
    '/@sveltejs/kit/src/runtime/server/page/actions.js': watchActions,
    '/hooks.server.js': noteHooks,
    '/hooks.server.ts': noteHooks,
  },
});

function noteHooks(hooks: object): void {
  app.hasHandle = 'handle' in hooks;
  app.hasHandleError = 'handleError' in hooks;
}

function watchSpans({ record_span }: Spans): Spans {
  if (!record_span) throw new TypeError('it has no record_span');
  omitSpans('sveltekit.');
  app.hasSpans = true;
  return {
    record_span(span) {
      const request = currentRequest();
      return request ? runSpan(request, span, () => record_span(span)) : record_span(span);
    },
  };
}

/** Each request's event passes here when it is made. It has its route by the time of the first span. */
function watchEvents({ create_fetch: create }: Methods): Methods {
  if (!create) throw new TypeError('it has no create_fetch');
  return {
    create_fetch(given) {
      const request = currentRequest();
      const { event, options } = given as { event: RequestEvent; options?: { hooks: Methods } };
      if (request && !events.get(request)) events.set(request, event);
      if (options) request?.contain("SvelteKit's hooks", () => watchHooks(options.hooks));
      return create(given);
    },
  };
}

function watchErrors({ handle_error_and_jsonify: handle }: Errors): Errors {
  if (!handle) throw new TypeError('it has no handle_error_and_jsonify');
  return {
    handle_error_and_jsonify(...args) {
      noteError(args[2]);
      return handle(...args);
    },
  };
}

/** The dev server prints each request through `console`, and a 404 as an error. */
function watchAccessLines({ format_response: format }: Server): Server | undefined {
  return (
    format && {
      async format_response(...args) {
        const line = await format(...args);
        currentRequest()?.omitLine(String(line));
        return line;
      },
    }
  );
}
