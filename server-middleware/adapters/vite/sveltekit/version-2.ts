/** SvelteKit 2 has no span for an endpoint, and before 2.31 none at all. These hooks stand in for them. */
import { currentRequest, type Methods, patch, unrecorded } from '../../../adapter-kit.ts';
import { app, noteError, type RequestEvent, runSpan, type Span } from './steps.ts';

type Method = Methods[string];

interface PageNode {
  server?: { load?: unknown };
  server_id?: string;
  universal?: { load?: unknown };
  universal_id?: string;
}

let isVersion2 = false;
let formatsErrors = false;

/** `spanOf` gives nothing for a call that is no step, or that SvelteKit reports itself. */
function asSpan(
  call: Method | undefined,
  spanOf: (first: never) => Span | false,
): Method | undefined {
  return (
    call &&
    function (...args) {
      const request = currentRequest();
      const span = request?.contain('A step', () => isVersion2 && spanOf(args[0] as never));
      const run = (): unknown => call.apply(this, args);
      return request && span ? runSpan(request, span, run) : run();
    }
  );
}

export function watchEndpoints({ render_endpoint: render }: Methods): object | undefined {
  const spanOf = ({ request, route }: RequestEvent): Span => ({
    name: 'sveltekit.endpoint',
    attributes: { 'http.method': request.method, 'http.route': route.id },
  });
  return render && { render_endpoint: asSpan(render, spanOf) };
}

export function watchLoads({ load_server_data, load_data }: Methods): object | undefined {
  const spanOf = (kind: 'server' | 'universal') => {
    return ({ node }: { node?: PageNode }): Span | false =>
      !app.hasSpans &&
      Boolean(node?.[kind]?.load) && {
        name: 'sveltekit.load',
        attributes: { 'sveltekit.load.node_id': node?.[`${kind}_id`] },
      };
  };
  if (app.hasSpans) return undefined;
  return {
    load_server_data: asSpan(load_server_data, spanOf('server')),
    load_data: asSpan(load_data, spanOf('universal')),
  };
}

export function watchActions(exports: Methods): object | undefined {
  const spanOf = ({ url }: RequestEvent): Span | false => {
    const name = [...url.searchParams.keys()].find((key) => key.startsWith('/'))?.slice(1);
    const attributes = { 'sveltekit.form_action.name': name ?? 'default' };
    return !app.hasSpans && { name: 'sveltekit.form_action', attributes };
  };
  if (app.hasSpans) return undefined;
  return {
    handle_action_request: asSpan(exports['handle_action_request'], spanOf),
    handle_action_json_request: asSpan(exports['handle_action_json_request'], spanOf),
  };
}

/** `hooks` has the app's hooks, and SvelteKit's defaults for the rest. */
export function watchHooks(hooks: Methods): void {
  if (!isVersion2) return;
  const spanOf = ({ event }: { event: RequestEvent }): Span => ({
    name: 'sveltekit.handle.root',
    attributes: { 'sveltekit.is_sub_request': event.isSubRequest },
  });
  if (!app.hasSpans) patch(hooks, 'handle', (handle) => asSpan(handle, spanOf) ?? handle);
  if (formatsErrors || app.hasHandleError) return;
  // The default prints the error once more, and a 404 as an error.
  patch(hooks, 'handleError', (print) => {
    return (...args) => unrecorded(() => print(...args));
  });
}

export function watchUtils(exports: Methods): Methods | undefined {
  const { handle_error_and_jsonify, handle_fatal_error, format_server_error: format } = exports;
  if (!handle_error_and_jsonify || !handle_fatal_error) return undefined;
  isVersion2 = true;
  formatsErrors = format !== undefined;
  const noting = (handle: Method): Method => {
    return (...args) => {
      // This call gives the error's stack the lines of the source.
      const result = handle(...args);
      noteError(args.at(-1));
      return result;
    };
  };
  return {
    handle_error_and_jsonify: noting(handle_error_and_jsonify),
    handle_fatal_error: noting(handle_fatal_error),
    ...(format && {
      // The default `handleError` prints this line.
      format_server_error(...args) {
        const line = format(...args);
        currentRequest()?.omitLine(String(line));
        return line;
      },
    }),
  };
}
