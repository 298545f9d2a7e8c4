/** SvelteKit's dev server. Its own spans are off unless the app asks for them, but their calls are made. */
import { resolve } from 'node:path';
import {
  type Adapter,
  currentRequest,
  defineAdapter,
  existsSync,
  isError,
  type Methods,
  omitSpans,
  type RecordedRequest,
  RequestState,
  workingFolder,
} from '../../adapter-kit.ts';

interface Span {
  name: string;
  attributes?: Record<string, unknown>;
}

interface RequestEvent {
  request: { method: string };
  route: { id: string | null };
  params: unknown;
}

interface Spans {
  record_span(this: void, span: Span): unknown;
}

interface Errors {
  handle_error_and_jsonify(this: void, ...args: unknown[]): unknown;
}

interface Server {
  format_response?(this: void, ...args: unknown[]): Promise<string>;
}

let hasHandleHook = false;
let isVersion2 = false;
/** The event of the request itself. An inner request has one too. */
const events = new RequestState<RequestEvent>();

export const svelteKitAdapter: Adapter = defineAdapter({
  package: '@sveltejs/kit',
  versions: '>=2.70 <4',
  viteModules: {
    '/@sveltejs/kit/src/exports/internal/server/index.js': watchSpans,
    '/@sveltejs/kit/src/runtime/server/fetch.js': watchEvents,
    '/@sveltejs/kit/src/runtime/server/errors.js': watchErrors,
    '/@sveltejs/kit/src/runtime/server/index.js': watchAccessLines,
    // Version 2 has the same parts in other files, and no span for an endpoint.
    '/@sveltejs/kit/src/runtime/telemetry/record_span.js': watchSpans,
    '/@sveltejs/kit/src/runtime/server/endpoint.js': watchEndpointsOfVersion2,
    '/@sveltejs/kit/src/runtime/server/utils.js': watchErrorsOfVersion2,
    '/hooks.server.js': noteHooks,
    '/hooks.server.ts': noteHooks,
  },
});

function noteHooks(hooks: object): void {
  hasHandleHook = 'handle' in hooks;
}

function watchSpans({ record_span }: Spans): Spans {
  if (!record_span) throw new TypeError('it has no record_span');
  omitSpans('sveltekit.');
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
    create_fetch(options) {
      const request = currentRequest();
      const { event } = options as { event: RequestEvent };
      if (request && !events.get(request)) events.set(request, event);
      return create(options);
    },
  };
}

function runSpan(request: RecordedRequest, span: Span, run: () => unknown): unknown {
  if (span.name === 'sveltekit.handle.root') {
    // `event.fetch` has called one of the app's own routes.
    if (span.attributes?.['sveltekit.is_sub_request']) return request.inner().run(run);
    const event = events.get(request);
    request.route(event?.route.id, event?.params);
    return hasHandleHook ? request.step({ kind: 'middleware', name: 'handle' }, run) : run();
  }

  const { name, file, isAction } = stepOf(span) ?? {};
  if (!name) return run();
  const place = file && existsSync(file) ? { file, line: 1 } : undefined;
  return request.step({ kind: 'handler', name, place, isAction }, run);
}

function stepOf({
  name,
  attributes = {},
}: Span): { name: string; file?: string; isAction?: true } | undefined {
  const text = (key: string): string => String(attributes[key]);
  switch (name) {
    case 'sveltekit.load': {
      const id = text(`${name}.node_id`);
      return { name: `load ${id}`, file: resolve(workingFolder(), id) };
    }
    case 'sveltekit.endpoint':
      return { name: `${text('http.method')} ${text('http.route')}` };
    case 'sveltekit.form_action':
      return { name: `action ${text(`${name}.name`)}`, isAction: true };
    case 'sveltekit.remote.call':
    case 'sveltekit.remote.form.post':
      // The id is the hash of a file, the function's name, and perhaps its arguments.
      return { name: `remote ${text(`${name}.id`).split('/')[1]}`, isAction: true };
    default:
      return undefined;
  }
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

/** What `error(404)` throws is an answer. A navigation has a load's error in a response of 200. */
function noteError(error: unknown): void {
  const hasStatus = 'status' in Object(error);
  if (isError(error) || !hasStatus) currentRequest()?.error(error, { isInBody: !hasStatus });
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

function watchEndpointsOfVersion2({ render_endpoint: render }: Methods): Methods | undefined {
  if (!render) return undefined;
  return {
    render_endpoint(...args) {
      const request = currentRequest();
      if (!request || !isVersion2) return render(...args);
      const { request: sent, route } = args[0] as RequestEvent;
      const attributes = { 'http.method': sent.method, 'http.route': route.id };
      return runSpan(request, { name: 'sveltekit.endpoint', attributes }, () => render(...args));
    },
  };
}

function watchErrorsOfVersion2(exports: Methods): Methods | undefined {
  const { handle_error_and_jsonify, handle_fatal_error, format_server_error: format } = exports;
  if (!handle_error_and_jsonify || !handle_fatal_error || !format) return undefined;
  isVersion2 = true;
  const noting = (handle: Methods[string]): Methods[string] => {
    return (...args) => {
      // This call gives the error's stack the lines of the source.
      const result = handle(...args);
      noteError(args[3]);
      return result;
    };
  };
  return {
    handle_error_and_jsonify: noting(handle_error_and_jsonify),
    handle_fatal_error: noting(handle_fatal_error),
    // The default `handleError` prints the error once more, and a 404 as an error.
    format_server_error(...args) {
      const line = format(...args);
      currentRequest()?.omitLine(String(line));
      return line;
    },
  };
}
