import { findCommonJs } from './commonjs.ts';
import { findEsModules } from './es-modules.ts';
import { addHook, type Hook } from './hooks.ts';

/** Applies each hook to every copy of its library that the app has loaded, or ever loads. */
export function watchLibraries(hooks: Hook[]): void {
  for (const hook of hooks) addHook(hook);
  findCommonJs();
  findEsModules();
}
