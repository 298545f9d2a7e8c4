import { isSpy } from './spies.ts';
import { shared } from '../recording/state.ts';

type Method = (...args: never[]) => unknown;

/** An object of a library's, of which only methods are touched. */
export type Methods = Record<string, (this: unknown, ...args: unknown[]) => unknown>;

const patched = shared('patched', () => new WeakMap<object, Set<PropertyKey>>());

/** The patches of methods that a test's spy stood in for. */
const postponed = shared('postponed patches', () => new Map<object, () => void>());

export function retryPostponedPatches(): void {
  if (postponed.size === 0) return;
  const retries = [...postponed.values()];
  postponed.clear();
  for (const retry of retries) retry();
}

/**
 * Replaces a method, once per process. Throws if there is none: the library has changed. A test's spy
 * stays in place, and the method is patched once that has been restored.
 */
export function patch<Owner extends object, Name extends keyof Owner>(
  owner: Owner,
  name: Name,
  wrap: (original: NonNullable<Owner[Name]>) => NonNullable<Owner[Name]>,
): void {
  const names = patched.get(owner) ?? new Set();
  if (names.has(name)) return;
  const original = owner[name];
  if (typeof original !== 'function') throw new TypeError(`it has no ${String(name)} method`);
  if (isSpy(original)) {
    const retry = (): unknown => typeof owner[name] === 'function' && patch(owner, name, wrap);
    if (Object.hasOwn(owner, name)) postponed.set(original, retry);
    return;
  }

  const replacement = wrap(original) as Method;
  // Some callers look at a function's name or arity, or at `util.promisify`'s symbol.
  for (const key of ['name', 'length', ...Object.getOwnPropertySymbols(original)]) {
    const property = Object.getOwnPropertyDescriptor(original, key);
    if (property) Object.defineProperty(replacement, key, property);
  }
  const enumerable = Object.prototype.propertyIsEnumerable.call(owner, name);
  Object.defineProperty(owner, name, {
    value: replacement,
    writable: true,
    configurable: true,
    enumerable,
  });
  patched.set(owner, names.add(name));
}

/** The object in a prototype chain that holds a method, so that its other heirs get the patch. */
export function ownerOf<Heir extends object>(heir: Heir, name: keyof Heir): Heir {
  let owner: Heir | null = heir;
  while (owner && !Object.hasOwn(owner, name)) owner = Object.getPrototypeOf(owner) as Heir | null;
  return owner ?? heir;
}
