const KEY = Symbol.for('tickwork.state.1');

const slots = ((globalThis as Record<symbol, unknown>)[KEY] ??= new Map()) as Map<string, unknown>;

/**
 * One value for the whole process, however many copies of this package it has loaded (ESM and
 * CommonJS, a bundler's, a hot reload's). All mutable state that copies must agree on lives here.
 */
export function shared<T>(name: string, create: () => T): T {
  if (!slots.has(name)) slots.set(name, create());
  return slots.get(name) as T;
}
