/** What a layer is. A package such as `express-async-errors` wraps every function, so its name does not tell. */
import {
  definitionOf,
  functionName,
  type Label,
  labelStep,
  type Registration,
} from '../../adapter-kit.ts';
import { isApp, type Layer } from './internals.ts';

/** Express 4 puts two middleware of its own first, and Tickwork's is no step of the app's. */
const HIDDEN = new Set(['query', 'expressInit', 'tickwork']);

const registrations = new WeakMap<Layer, Registration>();
const labels = new WeakMap<Layer, Label>();

export function noteRegistration(layer: Layer, registration: Registration): void {
  if (!registrations.has(layer)) registrations.set(layer, registration);
}

export function labelOf(layer: Layer): Label {
  let label = labels.get(layer);
  if (!label) labels.set(layer, (label = labelStep(layer.handle, registrations.get(layer))));
  return label;
}

/** Whether a layer only leads to others: it holds a router, or a mounted app. */
export function isMount(layer: Layer): boolean {
  return isRouter(layer.handle) || isApp(layer.handle) || leadsToApp(layer);
}

/** A Connect app, such as Vite's `middlewares`, has a stack too. Its `route` is a path, and no method. */
function isRouter(handle: Layer['handle']): boolean {
  return Array.isArray(handle.stack) && typeof Reflect.get(handle, 'route') !== 'string';
}

/** `app.use` hides another app behind a function of this name. */
export function leadsToApp(layer: Layer): boolean {
  return innerName(layer) === 'mounted_app';
}

export function isHidden(layer: Layer): boolean {
  return HIDDEN.has(innerName(layer)) || labelOf(layer).hasOwnBars === true;
}

const innerNames = new WeakMap<Layer, string>();

function innerName(layer: Layer): string {
  let name = innerNames.get(layer);
  if (name === undefined) {
    name = functionName(layer.handle);
    if (name !== 'tickwork' && name !== 'mounted_app')
      name = functionName(definitionOf(layer.handle).inner);
    innerNames.set(layer, name);
  }
  return name;
}
