import {
  isError,
  noteUnmappedStack,
  type RecordedRequest,
  RequestState,
} from '../../adapter-kit.ts';

interface Failure {
  stack?: string;
  statusCode?: number;
  /** What `$fetch` was asked for. */
  request?: unknown;
}

const lastErrors = new RequestState<{ error: unknown }>();

/** Lists an error once, however often Nuxt and h3 have wrapped it in one of their own. */
export function noteError(recorded: RecordedRequest, thrown: unknown): void {
  const last = lastErrors.get(recorded);
  const error = unwrapped(thrown);
  const { stack, statusCode = 500, request } = Object(error) as Failure;
  // When `$fetch` has called one of the app's own routes, that route's error is listed already.
  if (last && typeof request === 'string' && request.startsWith('/')) return;
  // The wrapper of an error that has a cause keeps only that cause, and the error's stack.
  if (isWrapper(error) && isError(last?.error) && last.error.stack === stack) return;

  lastErrors.set(recorded, { error });
  // `useFetch` and `useAsyncData` catch an error, and the page is then a 200.
  recorded.error(error, { isInBody: statusCode >= 500 });
}

/** For an error of the Vue side. Only a recent Nuxt gives its stack the lines of the source. */
export function notePageError(recorded: RecordedRequest, thrown: unknown): void {
  if (Error.prepareStackTrace?.name !== 'prepareStackTrace') noteUnmappedStack(unwrapped(thrown));
  noteError(recorded, thrown);
}

function isWrapper(error: unknown): error is Error {
  return isError(error) && '__h3_error__' in error.constructor;
}

function unwrapped(error: unknown): unknown {
  return isWrapper(error) && isError(error.cause) && error.cause.stack === error.stack
    ? unwrapped(error.cause)
    : error;
}
