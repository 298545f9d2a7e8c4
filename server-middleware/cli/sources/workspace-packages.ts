/** Finds the packages of a workspace of npm, Yarn, Bun or pnpm. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { readManifest } from '../../discovery/registry.ts';

export interface WorkspacePackage {
  name: string;
  folder: string;
}

/** None for a folder that is not a workspace's root. */
export function workspacePackages(root: string): WorkspacePackage[] {
  const patterns = patternsOf(root);
  const matching = (pattern: string): string[] => foldersMatching(root, pattern.split('/'));
  const excluded = patterns.filter(isExclusion).flatMap((pattern) => matching(pattern.slice(1)));
  const included = patterns.filter((pattern) => !isExclusion(pattern)).flatMap(matching);
  return [...new Set(included)]
    .filter((folder) => folder !== root && !excluded.includes(folder))
    .filter((folder) => existsSync(join(folder, 'package.json')))
    .map((folder) => ({ name: readManifest(folder)?.name ?? relative(root, folder), folder }));
}

function isExclusion(pattern: string): boolean {
  return pattern.startsWith('!');
}

function patternsOf(root: string): string[] {
  const pnpm = join(root, 'pnpm-workspace.yaml');
  if (existsSync(pnpm)) return pnpmPatterns(readFileSync(pnpm, 'utf8'));
  const { workspaces } = Object(readManifest(root)) as { workspaces?: { packages?: unknown } };
  const patterns: unknown = workspaces?.packages ?? workspaces;
  return Array.isArray(patterns) ? patterns.filter((each) => typeof each === 'string') : [];
}

/** Reads the one list that matters, which is written with dashes or in brackets. */
function pnpmPatterns(yaml: string): string[] {
  const text = yaml.replace(/(?:^|\s)#.*/g, '');
  const [, list = ''] = /^["']?packages["']?:([^]*?)(?=^[\w"']|$(?![^]))/m.exec(text) ?? [];
  const items = list.trimStart().startsWith('[') ? list.split(/[[\],]/) : list.split(/^\s*- /m);
  return items.map((item) => item.trim().replace(/^["']|["']$/g, '')).filter(Boolean);
}

/** In a part, `*` is any text. The part `**` is any number of folders. */
function foldersMatching(folder: string, [part, ...rest]: string[]): string[] {
  if (part === undefined) return [folder];
  if (!part.includes('*')) return foldersMatching(join(folder, part), rest);
  const pattern = new RegExp(`^${part.replace(/[^\w*]/g, '\\$&').replace(/\*+/g, '.*')}$`);
  const children = subfolders(folder)
    .filter((name) => pattern.test(name))
    .map((name) => join(folder, name));
  if (part !== '**') return children.flatMap((child) => foldersMatching(child, rest));
  const deeper = children.flatMap((child) => foldersMatching(child, [part, ...rest]));
  return [...foldersMatching(folder, rest), ...deeper];
}

function subfolders(folder: string): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
      .filter((entry) => entry.isDirectory())
      .map(({ name }) => name)
      .filter((name) => name !== 'node_modules' && !name.startsWith('.'));
  } catch {
    return [];
  }
}
