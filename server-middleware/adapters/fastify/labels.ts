/** The names and the places of Fastify's hooks and handlers. */
import type { Route } from '../../../profile/profile.ts';
import {
  functionName,
  type Label,
  labelStep,
  type Registration,
  routeRow,
} from '../../adapter-kit.ts';
import { bySymbol, type Context, HOOKS, type Phase, type Router } from './internals.ts';

/** By a route's context, or by a hook's function. */
export const registrations: WeakMap<object, Registration> = new WeakMap();
/** The contexts whose first `onRequest` hook is one that Fastify knows nothing of. */
export const withAddedHook: WeakSet<Context> = new WeakSet();

export function handlerLabel(context: Context): Label {
  return labelStep(context.handler, registrations.get(context));
}

/** A context has the hooks of its scope first, and then those in the route's own options. */
export function hookLabel(context: Context, phase: Phase, at: number): Label {
  const shared = bySymbol(context.server ?? {}, 'fastify.hooks') as Partial<Context> | undefined;
  const hook =
    shared?.[phase]?.[at - (withAddedHook.has(context) && phase === 'onRequest' ? 1 : 0)];
  if (hook) return labelStep(hook, registrations.get(hook));
  const label = labelStep(context[phase]?.[at] ?? {});
  return { ...label, place: label.place ?? handlerLabel(context).place };
}

export function routesOf({ routes: all }: Router): Route[] {
  const gets = new Set(all.filter(({ method }) => method === 'GET').map(({ path }) => path));
  return all.flatMap(({ method, path, store }) => {
    if (!store || (method === 'HEAD' && gets.has(path))) return [];
    const hooks = HOOKS.slice(0, 4).flatMap((phase) =>
      (store[phase] ?? []).flatMap((hook, at) =>
        functionName(hook) === 'tickwork' ? [] : hookLabel(store, phase, at),
      ),
    );
    return routeRow(method, path, [...hooks, handlerLabel(store)]);
  });
}
