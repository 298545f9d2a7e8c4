/**
 * The files that belong to a segment besides its own two: the route tables of its profiles, and the
 * profiles that are still running. Each name begins with the segment, so they are pruned with it.
 */
import { join } from 'node:path';
import { randomHex } from '../../runtime/crypto.ts';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  removeFileSync,
  renameSync,
} from '../../runtime/fs.ts';
import type { RouteTable } from '../store.ts';
import { append, readRange, sizeOf } from './bytes.ts';

const NAME = /^(\d{13})-[\da-f]{16}\.(?:running|routes)$/;
/** Far above any table that we write. It keeps a foreign file from filling the heap. */
const MAX_TABLE_BYTES = 64 * 1024 * 1024;

const { gunzipSync, gzipSync } = process.getBuiltinModule('node:zlib');
const compressed = new WeakMap<RouteTable, Buffer>();

export function isAttachmentName(name: unknown): boolean {
  return typeof name === 'string' && NAME.test(name);
}

export class Attachments {
  /** Readers of segments skip dot names. */
  readonly #folder: string;
  /** The names of the tables that this process has seen in the segment that it last wrote to. */
  #tables = { segment: 0, names: new Set<string>() };

  constructor(store: string) {
    this.#folder = join(store, '.attachments');
  }

  /** Processes share a table, so it appears whole or not at all. */
  addTable(segment: number, table: RouteTable): void {
    if (this.#tables.segment !== segment) this.#tables = { segment, names: new Set() };
    const name = `${segment}-${table.digest}.routes`;
    if (this.#tables.names.has(name)) return;
    const path = join(this.#folder, name);
    if (!existsSync(path)) {
      const bytes = compressed.get(table) ?? gzipSync(table.json);
      compressed.set(table, bytes);
      renameSync(join(this.#folder, this.addRunning(segment, bytes)), path);
    }
    this.#tables.names.add(name);
  }

  readTable(segment: number, digest: string): string | undefined {
    try {
      const bytes = this.read(`${segment}-${digest}.routes`);
      return gunzipSync(bytes, { maxOutputLength: MAX_TABLE_BYTES }).toString();
    } catch {
      return undefined;
    }
  }

  /** Returns the new file's name. */
  addRunning(segment: number, bytes: Buffer): string {
    const name = `${segment}-${randomHex(8)}.running`;
    mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
    try {
      append(join(this.#folder, name), bytes);
    } catch (error) {
      this.remove(name);
      throw error;
    }
    return name;
  }

  /** No bytes when it is gone. */
  read(name: string, length: number = MAX_TABLE_BYTES): Buffer {
    return readRange(join(this.#folder, name), 0, length);
  }

  remove(name: string): void {
    removeFileSync(join(this.#folder, name));
  }

  /** Their names, by segment. */
  list(): Map<number, string[]> {
    const names = new Map<number, string[]>();
    for (const name of existsSync(this.#folder) ? readdirSync(this.#folder) : []) {
      const segment = Number(NAME.exec(name)?.[1]);
      if (segment && !names.get(segment)?.push(name)) names.set(segment, [name]);
    }
    return names;
  }

  sizeOf(names: string[] = []): number {
    return names.reduce((sum, name) => sum + sizeOf(join(this.#folder, name)), 0);
  }
}
