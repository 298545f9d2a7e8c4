/** What the collectors of Node's own slow functions share. */
import { beforeRecordings, type Methods, timeSyncCalls, unrecorded } from '../../kit.ts';

/** These hooks load modules that the app may not need, which would slow its start. */
export function atFirstRecording(hook: () => void): void {
  const stop = beforeRecordings(() => {
    stop();
    unrecorded(hook);
  });
}

/**
 * An ES module's named imports keep Node's own functions. `syncBuiltinESMExports` would change that,
 * but it would also make lasting imports of every mock that a test has in place.
 */
export function timeFunctions(module: string, names: RegExp): void {
  const exports = process.getBuiltinModule(`node:${module}`) as Methods;
  for (const name of Object.keys(exports)) {
    if (!names.test(name) || typeof exports[name] !== 'function') continue;
    // Bun and Deno have frozen some of their modules.
    const { writable, configurable } = Object.getOwnPropertyDescriptor(exports, name) ?? {};
    if (writable || configurable) {
      timeSyncCalls(exports, name, `${module}.${name}`);
    }
  }
}

/**
 * The app has often taken a function out of its module before `tickwork()` is called, so the
 * native function behind it is hooked too. Returns undefined where asking for it would warn or fail.
 */
export function nativeBinding(name: string): Methods | undefined {
  const binding = Reflect.get(process, 'binding') as ((name: string) => Methods) | undefined;
  if (binding?.name !== 'binding' || process.permission) return undefined;
  try {
    return binding(name);
  } catch {
    // Another runtime has only some of Node's bindings.
    return undefined;
  }
}
