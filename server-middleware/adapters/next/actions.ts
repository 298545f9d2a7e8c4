/** Server actions, which Next.js knows by their ids. */
import type { Methods } from '../../adapter-kit.ts';

interface Action {
  exportedName?: string;
  filename?: string;
}

interface Manifests {
  serverActionsManifest?: Record<'node' | 'edge', Record<string, Action | undefined>>;
}

/** Next.js keeps them under the first of these, and in older releases under the second. */
const MANIFESTS = ['next.server.manifests', 'next.server.action-manifests'].map(Symbol.for);
/** React's server runtime loads a module by its id through this global. */
const REQUIRE = '__next_require__';

type Require = (id: unknown, ...rest: unknown[]) => unknown;

function actionManifest(): Manifests['serverActionsManifest'] {
  const manifests = MANIFESTS.map((key) => Reflect.get(globalThis, key) as Manifests | undefined);
  return manifests.find(Boolean)?.serverActionsManifest;
}

export function actionNamed(id: string): string {
  const manifest = actionManifest();
  const { exportedName = '', filename = '' } = manifest?.node[id] ?? manifest?.edge[id] ?? {};
  // An action that is written inside a component has a generated name.
  return /^(?:\$\$RSC_|default$)/.test(exportedName) ? `in ${filename}` : exportedName;
}

/**
 * An external ES module makes its importers asynchronous, so they are loaded as promises. When a plain
 * form calls an action, Turbopack's runtime before version 16 looks for the action on that promise,
 * and the request fails. So the promise gets a stand-in for each action.
 */
export function allowAsyncActions(): void {
  if (REQUIRE in globalThis) return;
  let current: Require | undefined;
  const require: Require = (id, ...rest) => {
    const module = current?.(id, ...rest);
    if (module instanceof Promise && String(id).includes('ACTIONS_MODULE')) addStandIns(module);
    return module;
  };
  Object.defineProperty(globalThis, REQUIRE, {
    configurable: true,
    get: () => current && require,
    set(value: Require) {
      if (value !== require) current = value;
    },
  });
}

function addStandIns(module: Promise<Methods>): void {
  for (const id of Object.keys(actionManifest()?.node ?? {})) {
    if (id in module) continue;
    const value = async (...args: unknown[]): Promise<unknown> => (await module)[id]?.(...args);
    Object.defineProperty(module, id, { value, configurable: true });
  }
}
