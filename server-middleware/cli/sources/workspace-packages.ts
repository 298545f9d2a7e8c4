/** Finds the packages of a workspace of npm, Yarn, Bun or pnpm. */
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, posix, relative, resolve } from 'node:path';
import { globSync } from 'tinyglobby';
import { parse } from 'yaml';
import { readManifest } from '../../discovery/registry.ts';

export interface WorkspacePackage {
  name: string;
  folder: string;
}

/** None for a folder that is not a workspace's root. */
export function workspacePackages(root: string): WorkspacePackage[] {
  const patterns = patternsOf(root).map((pattern) =>
    pattern.replace(/^(!?)(.*)$/s, (_, not, path) => not + posix.join(path, 'package.json')),
  );
  if (patterns.length === 0) return [];
  return globSync(patterns, { cwd: root, ignore: '**/node_modules/**', expandDirectories: false })
    .sort()
    .map((manifest) => dirname(resolve(root, manifest)))
    .filter((folder) => folder !== root)
    .map((folder) => ({ name: readManifest(folder)?.name ?? relative(root, folder), folder }));
}

function patternsOf(root: string): string[] {
  const pnpm = join(root, 'pnpm-workspace.yaml');
  const { workspaces } = Object(readManifest(root)) as { workspaces?: { packages?: unknown } };
  const patterns = existsSync(pnpm) ? pnpmPatterns(pnpm) : (workspaces?.packages ?? workspaces);
  return Array.isArray(patterns) ? patterns.filter((each) => typeof each === 'string') : [];
}

function pnpmPatterns(file: string): unknown {
  try {
    return Object(parse(readFileSync(file, 'utf8'), { logLevel: 'error' })).packages;
  } catch (error) {
    const [reason] = (error as Error).message.split(/:?\n/);
    throw new Error(`${file} cannot be read: ${reason}. Mend it, or name a store with --store.`, {
      cause: error,
    });
  }
}
