/** Reads each version of a source file once, and only if the disk still has the text that ran. */
import { sha256 } from '../runtime/crypto.ts';
import { readTextSync, statSync } from '../runtime/fs.ts';
import { currentEpoch } from '../runtime/time.ts';
import { beginParsing, type Parsing } from './parsing.ts';
import { isSourcePath } from './paths.ts';

/** What is known of the text that ran. */
export interface Script {
  file: string;
  /** The SHA-256 of what V8 compiled, where it tells that. */
  hash?: string | undefined;
  /** That was made from the file by a compiler, with a source map. */
  isMapped?: boolean;
  /** When the work began, in Unix seconds. */
  ranAt: number;
}

/** A larger file is a bundle. */
const MAX_FILE_BYTES = 512 * 1024;
const MAX_KEPT_BYTES = 2 * 1024 * 1024;
const BYTES_PER_ENTRY = 1024;
const TEMPLATE = /\.(?:ejs|pug|hbs|njk)$/i;

/** Least recently used first. */
const versions = new Map<string, { parsing: Parsing; bytes: number }>();
let keptBytes = 0;
let reloadsFiles = false;

/** From now on, a file that is saved is taken to be loaded anew by the running process. */
export function noteHotReloading(): void {
  reloadsFiles = true;
}

export function versionOf(script: Script): Parsing {
  const { file, hash } = script;
  const key = `${file}\n${hash || (reloadsFiles ? savedAt(file) : '')}`;
  let version = versions.get(key);
  if (!version) {
    const text = textOf(script);
    const parsing = text === undefined ? { isDone: true } : beginParsing(file, text);
    version = { parsing, bytes: BYTES_PER_ENTRY + (text?.length ?? 0) };
    keptBytes += version.bytes;
  }
  versions.delete(key);
  versions.set(key, version);
  return version.parsing;
}

/** Call it only while no profile waits for a file. */
export function forgetOldVersions(): void {
  for (const [key, { bytes }] of versions) {
    if (keptBytes <= MAX_KEPT_BYTES) return;
    versions.delete(key);
    keptBytes -= bytes;
  }
}

function savedAt(file: string): number {
  try {
    return isSourcePath(file) ? statSync(file).mtimeMs : 0;
  } catch {
    return 0;
  }
}

function textOf({ file, hash, isMapped, ranAt }: Script): string | undefined {
  if (!isSourcePath(file) || TEMPLATE.test(file)) return undefined;
  try {
    const stats = statSync(file);
    if (!stats.isFile() || stats.size > MAX_FILE_BYTES) return undefined;
    const saved = readTextSync(file);
    const text = saved.replace(/^\uFEFF/, '');
    // Node compiles a CommonJS file with its byte-order mark, and an ES module without.
    if (hash && [text, saved].some((one) => sha256(one).toString('hex') === hash)) return text;
    // With no map and another hash, either a loader has stripped its types or it was edited since.
    const loadedAt = hash && !isMapped ? currentEpoch() : ranAt * 1000;
    return stats.mtimeMs <= loadedAt ? text : undefined;
  } catch {
    // A source map may name a file that is not on this machine.
    return undefined;
  }
}
