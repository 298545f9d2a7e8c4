/** Finds the line that the user wrote, for a position in the code that ran. */
import { readFileSync, statSync } from 'node:fs';
import Module, { type SourceMap, type SourceMapPayload } from 'node:module';
import { pathToFileURL } from 'node:url';
import { shared } from '../state.ts';
import { pathOf } from './files.ts';

/** Lines and columns count from 1. */
export interface Position {
  /** V8's name for the script. */
  script: string;
  path: string;
  line: number;
  column: number;
  /** Changes with the script's text. Undefined for a position read from an error's `stack`. */
  version: string | undefined;
}

export interface Source {
  path: string;
  line: number;
  column: number;
  /** The bundler's own glue, or a source that its map says to pass over. */
  isGenerated?: boolean;
}

export interface FoundMap {
  map: SourceMap;
  /** What the map's sources are relative to. */
  base: string;
  /** Lines that were put before the code after the map was made. */
  lineOffset?: number;
}

/** For tools that keep their maps in memory, as Vite does. */
export const mapFinders: Set<(position: Position) => FoundMap | undefined> = shared(
  'source map finders',
  () => new Set(),
);

const MAX_MAPS = 30;
const onDisk = shared('source maps', () => new Map<string, FoundMap | undefined>());

export function toSource(position: Position): Source | undefined {
  try {
    const found = findMap(position);
    return found && lookUp(found, position);
  } catch {
    // With a broken map, the position in the code that ran is still true.
    return undefined;
  }
}

function findMap(position: Position): FoundMap | undefined {
  // A `stack` may have been mapped already. A file that names a map on disk shows that it was not.
  if (position.version !== undefined) {
    for (const find of mapFinders) {
      const found = find(position);
      if (found) return found;
    }
    const map = Module.findSourceMap(position.script);
    if (map) return { map, base: position.path };
  }

  const key = `${position.path} ${position.version ?? statSync(position.path).mtimeMs}`;
  if (!onDisk.has(key)) {
    if (onDisk.size >= MAX_MAPS) onDisk.delete(onDisk.keys().next().value as string);
    onDisk.set(key, undefined).set(key, readMap(position.path));
  }
  return onDisk.get(key);
}

function readMap(path: string): FoundMap | undefined {
  const code = readFileSync(path, 'utf8');
  const comment = code.slice(Math.max(0, code.lastIndexOf('\n//# sourceMappingURL=')));
  const address = /^\n\/\/# sourceMappingURL=(\S+)/.exec(comment)?.[1];
  if (!address) return undefined;

  const isInline = address.startsWith('data:');
  const base = isInline ? path : pathOf(new URL(address, pathToFileURL(path)).href);
  const json = isInline
    ? Buffer.from(address.slice(address.indexOf(',') + 1), 'base64').toString()
    : readFileSync(base, 'utf8');
  const payload = JSON.parse(json) as SourceMapPayload;
  const root = payload.sourceRoot ? payload.sourceRoot.replace(/\/?$/, '/') : '';
  const sources = payload.sources?.map((source) => root + source);
  return { map: new Module.SourceMap({ ...payload, sources, sourcesContent: [] }), base };
}

function lookUp({ map, base, lineOffset = 0 }: FoundMap, position: Position): Source {
  const line = position.line - 1 - lineOffset;
  const entry = map.findEntry(line, position.column - 1);
  // Node answers with the nearest mapping before the position, even from an earlier line.
  if (!('originalSource' in entry) || !entry.originalSource || entry.generatedLine !== line) {
    return { path: position.path, line: position.line, column: position.column, isGenerated: true };
  }
  const source = entry.originalSource;
  const address = /^[a-z][\w+-]+:/i.test(source) ? source : relativeTo(base, source);
  return { path: pathOf(address), line: entry.originalLine + 1, column: entry.originalColumn + 1 };
}

function relativeTo(base: string, source: string): string {
  const isWindowsPath = /^\w:[\\/]/.test(source);
  return isWindowsPath
    ? source
    : new URL(source.replace(/[#?]/g, encodeURIComponent), pathToFileURL(base)).href;
}
