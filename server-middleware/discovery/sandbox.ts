/**
 * Jest, and Vitest's `vmThreads`, load CommonJS with a loader of their own, into a V8 context for each
 * test file. Both compile a module with `node:vm` into a function, and call that with its `module`.
 */
import type { Script } from 'node:vm';
import { patch } from '../runtime/patch.ts';

type OnLoaded = (filename: string, exports: unknown) => void;
type Compiled = (...args: unknown[]) => unknown;
/** By a context's `Function.prototype`, so that a test file hears only of its own modules. */
type Listeners = WeakMap<object, OnLoaded>;

/** `node:vm` is shared by all test files of a process, and is patched by the first. */
const LISTENERS = Symbol.for('tickwork.sandboxes');
/** Before version 30, Jest's script gives an object that has the function under this name. */
const JEST_WRAPPER = 'Object.<anonymous>';

export function isSandboxed(): boolean {
  return !(process.getBuiltinModule('node:path').join instanceof Function);
}

/** `context` is the `Function.prototype` of the context to watch, if that is not the caller's own. */
export function watchSandbox(onLoaded: OnLoaded, context: object = Function.prototype): void {
  const vm = process.getBuiltinModule('node:vm');
  if (!Object.hasOwn(vm, LISTENERS)) {
    const listeners: Listeners = new WeakMap();
    Object.defineProperty(vm, LISTENERS, { value: listeners });
    const reporting = <Compile extends (...args: never[]) => unknown>(compile: Compile): Compile =>
      function (this: unknown, ...args: never[]) {
        return withReport(compile.apply(this, args), listeners);
      } as Compile;
    patch(vm, 'compileFunction', reporting);
    patch(vm.Script.prototype as Script, 'runInContext', reporting);
  }
  (Reflect.get(vm, LISTENERS) as Listeners).set(context, onLoaded);
}

function withReport(result: unknown, listeners: Listeners): unknown {
  if (typeof result === 'object' && result && Object.hasOwn(result, JEST_WRAPPER)) {
    return { [JEST_WRAPPER]: withReport(Reflect.get(result, JEST_WRAPPER), listeners) };
  }
  // A module's function takes at least `exports`, `require`, `module` and its two paths.
  if (typeof result !== 'function' || result.length < 5) return result;
  const onLoaded = listeners.get(Object.getPrototypeOf(result) as object);
  if (!onLoaded) return result;
  return function (this: unknown, ...args: unknown[]) {
    const returned = (result as Compiled).apply(this, args);
    const module = [args[2], args[0]].find(isModule);
    if (module) onLoaded(module.filename, module.exports);
    return returned;
  };
}

function isModule(value: unknown): value is NodeJS.Module {
  return typeof value === 'object' && value !== null && 'filename' in value && 'exports' in value;
}
