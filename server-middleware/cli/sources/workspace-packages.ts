/** Finds the packages of a workspace of npm, Yarn, Bun or pnpm. */
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, posix, relative, resolve, sep } from 'node:path';
import { readManifest } from '../../discovery/registry.ts';

export interface WorkspacePackage {
  name: string;
  folder: string;
}

/** None for a folder that is not a workspace's root. */
export async function workspacePackages(root: string): Promise<WorkspacePackage[]> {
  const patterns = (await patternsOf(root)).map((pattern) =>
    pattern.replace(/^(!?)(.*)$/s, (_, not, path) => not + posix.join(path, 'package.json')),
  );
  if (patterns.length === 0) return [];
  const { globSync } = await import('tinyglobby');
  return globSync(patterns, { cwd: root, ignore: '**/node_modules/**', expandDirectories: false })
    .sort()
    .map((manifest) => dirname(resolve(root, manifest)))
    .filter((folder) => folder !== root)
    .map((folder) => ({
      name: readManifest(folder)?.name ?? relative(root, folder).replaceAll(sep, '/'),
      folder,
    }));
}

async function patternsOf(root: string): Promise<string[]> {
  const pnpm = join(root, 'pnpm-workspace.yaml');
  const { workspaces } = Object(readManifest(root)) as { workspaces?: { packages?: unknown } };
  const patterns = existsSync(pnpm)
    ? await pnpmPatterns(pnpm)
    : (workspaces?.packages ?? workspaces);
  return Array.isArray(patterns) ? patterns.filter((each) => typeof each === 'string') : [];
}

async function pnpmPatterns(file: string): Promise<unknown> {
  const { parse } = await import('yaml');
  try {
    return Object(parse(readFileSync(file, 'utf8'), { logLevel: 'error' })).packages;
  } catch (error) {
    const [reason] = (error as Error).message.split(/:?\n/);
    throw new Error(`${file} cannot be read: ${reason}. Mend it, or name a store with --store.`, {
      cause: error,
    });
  }
}
