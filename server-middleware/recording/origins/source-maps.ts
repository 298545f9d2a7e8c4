/** Finds the line that the user wrote, for a position in the code that ran. */
import Module, { type SourceMap, type SourceMapPayload } from 'node:module';
import { dirname, resolve } from 'node:path';
import { unescape } from 'node:querystring';
import { sha256 } from '../../runtime/crypto.ts';
import { existsSync, readTextSync, statSync } from '../../runtime/fs.ts';
import { pathOf } from './files.ts';
import { mapOfNewestScript, mapOfRunningScript } from './running-scripts.ts';

/** Lines and columns count from 1. */
export interface Position {
  /** V8's name for the script. */
  script: string;
  path: string;
  line: number;
  column: number;
  /** The SHA-256 of the text that ran, where V8 tells it. */
  hash?: string;
  /** Read from the text of an error's `stack`. */
  isAsPrinted?: boolean;
  /** That text is known to have the lines of the compiled code. */
  isUnmapped?: boolean;
}

interface Source {
  path: string;
  line: number;
  column: number;
  /** The bundler's own glue, or a source that its map says to pass over. */
  isGenerated?: boolean;
}

interface FoundMap {
  map: SourceMap;
  /** What the map's sources are relative to. */
  base: string;
}

const MAX_MAPS = 100;
const maps = new Map<string, FoundMap | undefined>();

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
  const { script, path, hash } = position;
  // A `stack` may have been mapped already. A file that names a map on disk shows that it was not.
  // So does webpack's name for a module that it has compiled.
  const mayBeMapped = position.isAsPrinted && !isWebpackModule(script);
  const map = mayBeMapped ? undefined : Module.findSourceMap(script);
  if (map) return { map, base: path };

  const key = `${script} ${hash ?? statSync(path).mtimeMs} ${position.isUnmapped}`;
  if (!maps.has(key)) {
    if (maps.size >= MAX_MAPS) maps.delete(maps.keys().next().value as string);
    maps.set(key, undefined);
    const address = addressOf(position);
    if (address) maps.set(key, readMap(address, path));
  }
  return maps.get(key);
}

function addressOf({ script, path, hash, isUnmapped }: Position): string | undefined {
  // The text of an error's stack has no hash.
  if (!hash && isWebpackModule(script)) return mapOfNewestScript(script);
  const ofModule = isUnmapped && mapOfNewestScript(script);
  if (ofModule && ofModule.startsWith('data:')) return ofModule;
  const code = existsSync(path) ? readTextSync(path) : '';
  // Vite, webpack and test runners run code that is on no disk.
  if (hash && hash !== sha256(code).toString('hex')) return mapOfRunningScript(hash);
  const comment = code.slice(Math.max(0, code.lastIndexOf('//# sourceMappingURL=')));
  return /^\/\/# sourceMappingURL=(.*\S)\s*$/.exec(comment)?.[1];
}

function isWebpackModule(script: string): boolean {
  return script.startsWith('webpack-internal:');
}

function readMap(address: string, path: string): FoundMap {
  const isInline = address.startsWith('data:');
  const base = isInline ? path : locate(address, path);
  const json = isInline
    ? Buffer.from(address.slice(address.indexOf(',') + 1), 'base64').toString()
    : readTextSync(base);
  const payload = JSON.parse(json) as SourceMapPayload;
  const root = payload.sourceRoot ? payload.sourceRoot.replace(/\/?$/, '/') : '';
  const sources = payload.sources?.map((source) => root + source);
  return { map: new Module.SourceMap({ ...payload, sources, sourcesContent: [] }), base };
}

function lookUp({ map, base }: FoundMap, position: Position): Source {
  const line = position.line - 1;
  const entry = map.findEntry(line, position.column - 1);
  // Node answers with the nearest mapping before the position, even from an earlier line.
  if (!('originalSource' in entry) || !entry.originalSource || entry.generatedLine !== line) {
    return { path: position.path, line: position.line, column: position.column, isGenerated: true };
  }
  const path = locate(entry.originalSource, base);
  return { path, line: entry.originalLine + 1, column: entry.originalColumn + 1 };
}

/** A map's references should be URLs, but many tools write plain paths. So the disk decides. */
function locate(reference: string, base: string): string {
  if (/^(?:[a-z][\w+-]+:|\/turbopack\/)/i.test(reference)) return pathOf(reference);
  if (/^\w:[\\/]/.test(reference)) return reference;
  const plain = resolve(dirname(base), reference);
  const decoded = resolve(dirname(base), unescape(reference.replace(/\.map\?.*/, '.map')));
  return existsSync(plain) ? plain : decoded;
}
