/** SvelteKit's dev server. Its own spans are off unless the app asks for them, but their calls are made. */
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import {
  addThrown,
  currentScope,
  isError,
  type Library,
  noteHandler,
  noteRoute,
  observeCall,
  omitAccessLine,
  omitSpans,
  OpenEvent,
  runAsStackRoot,
  runBriefStep,
  runInScope,
  type Scope,
  workingFolder,
} from '../../adapter-kit.ts';

interface Span {
  name: string;
  attributes?: Record<string, unknown>;
}

interface Store {
  event?: { route?: { id?: string | null }; params?: unknown };
}

interface Internals {
  record_span(this: void, span: Span): unknown;
  with_request_store(this: void, store: Store | null, work: unknown): unknown;
}

interface Errors {
  handle_error_and_jsonify(this: void, ...args: unknown[]): unknown;
}

interface Server {
  format_response?(this: void, ...args: unknown[]): Promise<string>;
}

interface KitScope extends Scope {
  /** `event.fetch` has called one of the app's own routes, with no HTTP. */
  isInnerRequest?: boolean;
}

let hasHandleHook = false;

export const svelteKitLibrary: Library = {
  package: '@sveltejs/kit',
  versions: '>=3.5 <4',
  viteModules: {
    '/@sveltejs/kit/src/exports/internal/server/index.js': watchInternals,
    '/@sveltejs/kit/src/runtime/server/errors.js': watchErrors,
    '/@sveltejs/kit/src/runtime/server/index.js': watchAccessLines,
    '/hooks.server.js': noteHooks,
    '/hooks.server.ts': noteHooks,
  },
};

function noteHooks(hooks: object): void {
  hasHandleHook = 'handle' in hooks;
}

function watchInternals({ record_span, with_request_store }: Internals): Internals {
  if (!record_span || !with_request_store) throw new TypeError('it has no record_span');
  omitSpans('sveltekit.');
  return {
    record_span(span) {
      const scope = currentScope();
      return scope ? runSpan(scope, span, () => record_span(span)) : record_span(span);
    },
    with_request_store(store, work) {
      const scope: KitScope | undefined = currentScope();
      const { route, params } = store?.event ?? {};
      if (scope && !scope.isInnerRequest) noteRoute(scope.recording, route?.id, params);
      return with_request_store(store, work);
    },
  };
}

function runSpan(scope: KitScope, span: Span, run: () => unknown): unknown {
  const { recording } = scope;
  if (span.name === 'sveltekit.handle.root') {
    if (span.attributes?.['sveltekit.is_sub_request']) {
      return runInScope({ ...scope, isInnerRequest: true } as KitScope, run);
    }
    const role = { kind: 'middleware', name: 'handle', place: undefined } as const;
    return hasHandleHook ? runBriefStep(scope, role, run, undefined, []) : run();
  }

  const { name, file, isCall } = stepOf(span) ?? {};
  if (!name) return run();
  const place = file && existsSync(file) ? { file, line: 1 } : undefined;
  // The loads that follow an action only draw the page again.
  if (!scope.isInnerRequest && !recording.profile.operation) {
    noteHandler(recording, { name, place });
    if (isCall) recording.profile.operation = name;
  }
  const event = new OpenEvent(scope, 'handler', name, place);
  return observeCall(() => runAsStackRoot(event.scope, run), event);
}

function stepOf({
  name,
  attributes = {},
}: Span): { name: string; file?: string; isCall?: true } | undefined {
  const text = (key: string): string => String(attributes[key]);
  switch (name) {
    case 'sveltekit.load': {
      const id = text(`${name}.node_id`);
      return { name: `load ${id}`, file: resolve(workingFolder(), id) };
    }
    case 'sveltekit.endpoint':
      return { name: `${text('http.method')} ${text('http.route')}` };
    case 'sveltekit.form_action':
      return { name: `action ${text(`${name}.name`)}`, isCall: true };
    case 'sveltekit.remote.call':
    case 'sveltekit.remote.form.post':
      // The id is the hash of a file, the function's name, and perhaps its arguments.
      return { name: `remote ${text(`${name}.id`).split('/')[1]}`, isCall: true };
    default:
      return undefined;
  }
}

function watchErrors({ handle_error_and_jsonify: handle }: Errors): Errors {
  if (!handle) throw new TypeError('it has no handle_error_and_jsonify');
  return {
    handle_error_and_jsonify(...args) {
      const [, , error] = args;
      const recording = currentScope()?.recording;
      // What `error(404)` throws is an answer. A navigation has a load's error in a response of 200.
      const hasStatus = 'status' in Object(error);
      if (recording && (isError(error) || !hasStatus)) addThrown(recording, error, !hasStatus);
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
        const recording = currentScope()?.recording;
        if (recording) omitAccessLine(recording, String(line));
        return line;
      },
    }
  );
}
