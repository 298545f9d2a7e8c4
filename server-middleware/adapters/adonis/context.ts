/** What every version of AdonisJS knows of a request and of its steps. */
import type { IncomingMessage } from 'node:http';
import { closureVariables, type Label, labelStep, requestOf } from '../../adapter-kit.ts';

export interface Context {
  request: { request: IncomingMessage };
  route?: { pattern: string; handler: Step; middleware: object };
  params: unknown;
  auth?: { user?: unknown };
}

/** A function, or a class that is imported when it is first needed. */
export type Step = (() => unknown) | LazyStep;

interface LazyStep {
  name?: string;
  reference?: unknown;
  method?: string;
  handle: object;
}

const names = new WeakMap<LazyStep, string>();

export function describe(context: Context): void {
  requestOf(context.request.request)?.facts(() => ({
    pattern: context.route?.pattern,
    params: context.params,
    user: context.auth?.user,
  }));
}

export function labelOf(step: Step): Label {
  if (typeof step === 'function') return labelStep(step);
  const name = names.get(step) ?? nameOf(step);
  names.set(step, name);
  return { name, place: undefined };
}

function nameOf({ name: given, reference, method: own, handle }: LazyStep): string {
  // In version 6, a controller has only its pair of class and method, and a middleware only its closure.
  const [source, method = own] = [reference ?? closureVariables(handle, 'importFn')[0]].flat();
  // A global middleware is a function with no name, such as `() => import('#middleware/auth')`.
  const name =
    given ||
    (typeof source === 'function' && source.name) ||
    /['"`](.+?)['"`]/.exec(String(source))?.[1] ||
    'anonymous';
  return method && !name.endsWith(`.${String(method)}`) ? `${name}.${String(method)}` : name;
}
