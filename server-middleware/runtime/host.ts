/** Which runtime this is. Bun and Deno give a version of Node too, and have only a part of what it has. */
export const HOST: 'Node' | 'Bun' | 'Deno' = process.versions['bun']
  ? 'Bun'
  : process.versions['deno']
    ? 'Deno'
    : 'Node';

/** Bun says that it has an inspector, but that is not V8's. */
export function hasInspector(): boolean {
  return HOST !== 'Bun' && process.features.inspector;
}

interface DenoGlobal {
  permissions: { querySync(permission: { name: string }): { state: string } };
}

/** The flags that Deno lacks for Tickwork. Without them, it would throw or stop to ask. */
export function missingPermissions(): string[] {
  if (HOST !== 'Deno') return [];
  const { permissions } = Reflect.get(globalThis, 'Deno') as DenoGlobal;
  return ['env', 'read', 'write', 'sys']
    .filter((name) => permissions.querySync({ name }).state !== 'granted')
    .map((name) => `--allow-${name}`);
}
