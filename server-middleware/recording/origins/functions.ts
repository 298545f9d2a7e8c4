/** Tells where a function was written, and which function it wraps. */
import type { Frame, Place } from '../../../profile/profile.ts';
import { enclosingVariable, internalsOf, type Location } from '../../runtime/inspector.ts';
import { withoutBlockReport } from '../../runtime/own-work.ts';
import { isVendor, packageNameOf, pathOf } from './files.ts';
import { resolve } from './frames.ts';
import { scriptWithId } from './running-scripts.ts';
import { forwardedTo } from './wrappers.ts';

export interface Definition {
  /** The innermost function, past every `bind` and wrapper. */
  inner: object;
  /** Where the user wrote it. A library's function has none. */
  place: Place | undefined;
  /** The package that it is in, for a library's function. */
  package: string | undefined;
  /** The packages of all the functions on the way in, its own included. */
  packages: string[];
}

const MAX_WRAPPERS = 8;

const definitions = new WeakMap<object, Definition>();
const knownWrappers = new WeakMap<object, object>();

/** Declares a wrapper of Tickwork's own, so that it need not be inspected. */
export function noteWrapper(wrapper: object, wrapped: object): void {
  knownWrappers.set(wrapper, wrapped);
}

/** The first call for a function asks the inspector, which takes under a millisecond. */
export function definitionOf(fn: object): Definition {
  let definition = definitions.get(fn);
  if (!definition) {
    try {
      definition = withoutBlockReport(() => unwrap(fn, 0));
    } catch {
      // Bun, Deno and Jest's sandbox have no usable inspector. The function then stands for itself.
      definition = { inner: fn, place: undefined, package: undefined, packages: [] };
    }
    definitions.set(fn, definition);
  }
  return definition;
}

function unwrap(fn: object, depth: number): Definition {
  const known = knownWrappers.get(fn);
  if (known) return definitionOf(known);
  const { boundTarget, location } = internalsOf(fn);
  if (boundTarget) return definitionOf(boundTarget);

  const frame = location && frameAt(location);
  const name = frame?.isVendor ? packageNameOf(frame.file) : undefined;
  const packages = name ? [name] : [];
  const wrapped = depth < MAX_WRAPPERS ? wrappedBy(fn) : undefined;
  if (wrapped) {
    const definition = unwrap(wrapped, depth + 1);
    return { ...definition, packages: [...packages, ...definition.packages] };
  }
  const place = frame && !frame.isVendor ? { file: frame.file, line: frame.line } : undefined;
  return { inner: fn, place, package: name, packages };
}

/** A wrapper passes its arguments to the one function that its maker was given. */
function wrappedBy(fn: object): object | undefined {
  // Sentry and OpenTelemetry say what their wrappers wrap.
  const named = ['__sentry_original__', '__original']
    .map((key): unknown => Object.getOwnPropertyDescriptor(fn, key)?.value)
    .find((value) => typeof value === 'function');
  if (named) return named;
  const candidates = forwardedTo(Function.prototype.toString.call(fn)).flatMap((name) => {
    const value = enclosingVariable(fn, name);
    // A function that sees itself under that name is a helper, declared beside its caller.
    return typeof value === 'function' && enclosingVariable(value, name) !== value ? [value] : [];
  });
  return candidates.length === 1 ? candidates[0] : undefined;
}

function frameAt({ scriptId, lineNumber, columnNumber }: Location): Frame | null {
  const script = scriptWithId(scriptId);
  if (!script?.url) return null;
  const path = pathOf(script.url);
  return resolve({
    call: '',
    script: script.url,
    path,
    line: lineNumber + 1,
    column: columnNumber + 1,
    hash: script.hash,
    isVendor: isVendor(path),
    resolved: undefined,
  });
}
