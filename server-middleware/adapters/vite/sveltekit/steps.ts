/** Turns SvelteKit's spans into steps, and its failures into errors. */
import { resolve } from 'node:path';
import {
  currentRequest,
  existsSync,
  isError,
  type RecordedRequest,
  RequestState,
  workingFolder,
} from '../../../adapter-kit.ts';

export interface Span {
  name: string;
  attributes?: Record<string, unknown>;
}

export interface RequestEvent {
  request: { method: string };
  url: URL;
  route: { id: string | null };
  params: unknown;
  isSubRequest: boolean;
}

/** What the modules that are loaded so far have shown of the app and of its SvelteKit. */
export const app: Record<'hasHandle' | 'hasHandleError' | 'hasSpans', boolean> = {
  hasHandle: false,
  hasHandleError: false,
  hasSpans: false,
};

/** The event of the request itself. An inner request has one too. */
export const events: RequestState<RequestEvent> = new RequestState();

export function runSpan(request: RecordedRequest, span: Span, run: () => unknown): unknown {
  if (span.name === 'sveltekit.handle.root') {
    // `event.fetch` has called one of the app's own routes.
    if (span.attributes?.['sveltekit.is_sub_request']) return request.inner().run(run);
    const event = events.get(request);
    request.route(event?.route.id, event?.params);
    return app.hasHandle ? request.step({ kind: 'middleware', name: 'handle' }, run) : run();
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

/** What `error(404)` throws is an answer. A navigation has a load's error in a response of 200. */
export function noteError(error: unknown): void {
  const hasStatus = 'status' in Object(error);
  if (isError(error) || !hasStatus) currentRequest()?.error(error, { isInBody: !hasStatus });
}
