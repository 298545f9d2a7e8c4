import { asyncLike, resemble } from './resemble.ts';

type Method = (...args: never[]) => unknown;
type Wrap<Original> = (original: NonNullable<Original>) => NonNullable<Original>;

/** An object of a library's, of which only methods are touched. */
export type Methods = Record<string, (this: unknown, ...args: unknown[]) => unknown>;

const patched = new WeakMap<object, Set<PropertyKey>>();
/** The patches that wait for a test's spy to be restored, by spy. */
const postponed = new Map<object, () => void>();

/**
 * Replaces a method, once per process. Throws if there is none, since the library has then changed.
 * A test's spy stays in place, and the method is patched once the spy has been restored.
 * A method that needs a second patch, for another purpose, gets it under the name of a `layer`.
 */
export function patch<Owner extends object, Name extends keyof Owner>(
  owner: Owner,
  name: Name,
  wrap: Wrap<Owner[Name]>,
  layer?: string,
): void {
  const names = patched.get(owner) ?? new Set();
  const id = layer ? `${layer} ${String(name)}` : name;
  if (names.has(id)) return;
  const original = owner[name];
  if (typeof original !== 'function') throw new TypeError(`it has no ${String(name)} method`);
  if (isSpy(original)) {
    const retry = (): unknown =>
      typeof owner[name] === 'function' && patch(owner, name, wrap, layer);
    if (Object.hasOwn(owner, name)) postponed.set(original, retry);
    return;
  }

  const holder = ownerOf(owner, name);
  const method = original as Method;
  const inner = holder === owner ? original : (inherited(owner, name) as typeof original);
  const replacement = resemble(asyncLike(wrap(inner) as Method, method), method);
  // Some libraries copy a class's methods with `for…in`. An instance must not gain a key.
  const isListed = Object.hasOwn(owner, 'constructor') || holder === owner;
  define(
    owner,
    name,
    replacement,
    isListed && Object.prototype.propertyIsEnumerable.call(holder, name),
  );
  patched.set(owner, names.add(id));
}

/** A cheaper `patch`, for an object that lasts for one call and is passed here once. */
export function patchInstance<Owner extends object, Name extends keyof Owner>(
  owner: Owner,
  name: Name,
  wrap: Wrap<Owner[Name]>,
): void {
  const original = owner[name];
  if (typeof original !== 'function') return;
  // V8 allocates a function literal that is assigned to a property in the old generation, where it
  // keeps the whole request alive until a full collection. One that a call returns is not affected.
  if (Object.hasOwn(owner, name)) owner[name] = wrap(original);
  else define(owner, name, wrap(original), false);
}

export function retryPostponedPatches(): void {
  if (postponed.size === 0) return;
  const retries = [...postponed.values()];
  postponed.clear();
  for (const retry of retries) retry();
}

/** The names of the owner's own methods that match. Throws if there are none. */
export function methodsLike(owner: object, pattern: RegExp): string[] {
  const names = Object.getOwnPropertyNames(owner).filter((name) => pattern.test(name));
  if (names.length === 0) throw new TypeError(`it has no method like ${pattern}`);
  return names;
}

/** The object in a prototype chain that holds a method, so that its other instances get the patch. */
export function ownerOf<Instance extends object>(
  instance: Instance,
  name: keyof Instance,
): Instance {
  let owner: Instance | null = instance;
  while (owner && !Object.hasOwn(owner, name))
    owner = Object.getPrototypeOf(owner) as Instance | null;
  return owner ?? instance;
}

/** Looks the method up for each call: another package, or `node:domain`, may yet replace it. */
function inherited(instance: object, name: PropertyKey): Method {
  const parent = Object.getPrototypeOf(instance) as Record<PropertyKey, Method>;
  return function (this: unknown, ...args) {
    return (parent[name] as Method).apply(this, args);
  };
}

function define(owner: object, name: PropertyKey, value: unknown, enumerable: boolean): void {
  // Some of Bun's methods may be assigned, and are not configurable.
  const { configurable = true } = Object.getOwnPropertyDescriptor(owner, name) ?? {};
  Object.defineProperty(owner, name, { value, writable: true, configurable, enumerable });
}

/** Knows the spies and stubs of Jest, Vitest, Sinon and node:test. */
function isSpy(method: object): boolean {
  const { _isMockFunction, isSinonProxy, mock } = method as Record<string, unknown>;
  if (_isMockFunction === true || isSinonProxy === true) return true;
  return typeof (mock as { callCount?: unknown } | undefined)?.callCount === 'function';
}
