import { flatCopy } from '../../../profile/flat-copy.ts';
import type { Exception } from '../../../profile/profile.ts';
import { existsSync } from '../../runtime/fs.ts';
import { isVendor, pathOf } from '../origins/files.ts';
import { type RawFrame, resolve } from '../origins/frames.ts';
import { NO_TRACE } from '../origins/trace.ts';
import type { Recording } from '../recording.ts';
import type { ValueBudget } from '../values/budget.ts';
import { classOf, isError, labelOf } from '../values/inspect.ts';
import { searchForSecrets } from '../values/search.ts';
import { snapshotString } from '../values/snapshot-leaves.ts';
import { fieldsOfError } from './error-fields.ts';
import { traceOfFailedCall } from './failed-calls.ts';

const MAX_DEPTH = 10;
/** An error and all its causes together. */
const MAX_ERRORS = 200;
const MAX_FRAMES = 100;
/** An error's fields may lead to a socket, and from there to the whole app, so few are searched. */
const SEARCH = { steps: 1000 };
/** A path may have parentheses too, so only a line that ends with one has a function's name. */
const NAMED_FRAME = /^\s+at (?:async )?(.+?) \((.+):(\d+):(\d+)\)$/;
const BARE_FRAME = /^\s+at (?:async )?()(.+):(\d+):(\d+)$/;

const unmapped = new WeakSet<object>();

/** The dev server has left the lines of the compiled code in this error's stack. */
export function noteUnmappedStack(error: unknown): void {
  if (isError(error)) unmapped.add(error);
}

/** Anything can be thrown; what is no error has no stack. */
export function exceptionOf(thrown: unknown, recording: Recording): Exception {
  // A validation error has the value that its message quotes, under the field's name.
  searchForSecrets(thrown, recording.secrets, SEARCH);
  return describe(thrown, recording, [], { left: MAX_ERRORS });
}

/** `outer` are the errors that this one has caused. */
function describe(
  thrown: unknown,
  recording: Recording,
  outer: unknown[],
  room: { left: number },
): Exception {
  const read = (name: string): unknown => {
    try {
      return Reflect.get(Object(thrown) as object, name);
    } catch {
      return undefined;
    }
  };
  const message = read('message');
  const code = read('code');
  const errors = read('errors');
  const chain = [...outer, thrown];
  const causes = [...new Set([read('cause'), ...(Array.isArray(errors) ? errors : [])])].filter(
    (cause) => cause != null && !chain.includes(cause),
  );
  const fields = fieldsOfError(thrown, recording);
  const kept: Exception[] = [];
  for (const cause of causes) {
    if (chain.length >= MAX_DEPTH || --room.left <= 0) break;
    kept.push(describe(cause, recording, chain, room));
  }
  const [previous = null, ...moreCauses] = kept;

  const isObject = typeof thrown === 'object' && thrown !== null;
  const text = typeof message === 'string' ? message : isObject ? '' : labelOf(thrown);
  const own = framesOf(read('stack'), text, unmapped.has(thrown as object))
    .map(resolve)
    .filter((frame) => frame !== null);
  // An error that the user's code made keeps its own line, also when a failed query is its cause.
  const isByUser = own[0]?.isVendor === false;
  const trace = (!isByUser && traceOfFailedCall(thrown, recording)) || own;
  const place = trace.find((frame) => !frame.isVendor) ?? trace[0];
  return {
    type: typeOf(thrown, read('name')),
    message: snapshotString(text, recording),
    code: typeof code === 'number' ? code : typeof code === 'string' ? labelOf(code) : null,
    file: place?.file ?? null,
    line: place?.line ?? null,
    trace,
    previous,
    ...(moreCauses.length > 0 && { moreCauses }),
    ...(kept.length < causes.length && { omittedCauses: causes.length - kept.length }),
    ...(fields !== undefined && { fields }),
  };
}

/** Returns the `origin` for an entry that stands at the exception's line. */
export function originOfException({ file, line, trace }: Exception, recording: Recording): number {
  return recording.originOf({ ...NO_TRACE, json: JSON.stringify({ file, line, trace }) });
}

/** The message and code of a driver's error. */
export function failureOf(error: unknown, budget: ValueBudget): { message: string; code?: string } {
  const { message, code } = Object(error) as { message?: unknown; code?: unknown };
  const label = typeof code === 'string' || typeof code === 'number' ? labelOf(code) : undefined;
  searchForSecrets(error, budget.secrets, SEARCH);
  // Node's AggregateError for a refused connection has a code and no message.
  const text = typeof message === 'string' && message ? message : (label ?? labelOf(error));
  return { message: snapshotString(text, budget), code: label };
}

function typeOf(thrown: unknown, name: unknown): string {
  if (!isError(thrown)) return typeof thrown;
  return typeof name === 'string' && !/^error$/i.test(name)
    ? labelOf(name)
    : (classOf(thrown) ?? 'Error');
}

function framesOf(stack: unknown, message: string, isUnmapped: boolean): RawFrame[] {
  if (typeof stack !== 'string') return [];
  // The message may have lines that look like frames.
  const at = stack.indexOf(message);
  const lines = stack.slice(at < 0 ? 0 : at + message.length).split('\n', MAX_FRAMES);
  return lines.flatMap((text) => {
    const pattern = text.endsWith(')') ? NAMED_FRAME : BARE_FRAME;
    const [, name, script, line, column] = pattern.exec(flatCopy(text.slice(0, 2000))) ?? [];
    if (!script) return [];
    const call = name || '<anonymous>';
    const path = pathOf(script);
    const position = { script, path, line: Number(line), column: Number(column) };
    const frame = { call, ...position, isAsPrinted: true, isUnmapped, isVendor: isVendor(path) };
    // A library's source map may lead out of its package, to a file that is not there. TypeORM's
    // lead into the app's `src`, and Node follows them under `--enable-source-maps`.
    if (frame.isVendor || path !== script || existsSync(path))
      return { ...frame, resolved: undefined };
    const resolved = { call, file: path, line: frame.line, column: frame.column, isVendor: true };
    return { ...frame, resolved };
  });
}
