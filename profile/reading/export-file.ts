/**
 * The file that the panel exports: `{"tickworkExport": 1, "profiles": [...]}`, with each profile as
 * its debug route served it. A saved answer of that route, one profile or a list, opens as well.
 */
import { isValueObject } from '../value.ts';
import { readProfile, type Reading, Unreadable } from './read-profile.ts';

/** Every runtime has it, but no ECMAScript library declares it. */
declare const TextDecoder: new (
  encoding: string,
  options: { fatal: boolean },
) => { decode(bytes: Uint8Array): string };

const EXPORT_FORMAT = 1;
const MEGABYTE = 1024 * 1024;
export const MAX_EXPORT_BYTES: number = 100 * MEGABYTE;

interface Exported extends Reading {
  /** As it stood in the file, to be exported again without loss. */
  source: unknown;
}

/** `sources` are JSON texts. One a line keeps a large file workable in an editor. */
export function writeExport(sources: string[]): string {
  return `{"tickworkExport":${EXPORT_FORMAT},"profiles":[\n${sources.join(',\n')}\n]}\n`;
}

/** Separate from `readExport`, so that a huge file can be refused before it is loaded. */
export function checkExportSize(bytes: number): void {
  if (bytes <= MAX_EXPORT_BYTES) return;
  const [size, limit] = [Math.ceil(bytes / MEGABYTE), MAX_EXPORT_BYTES / MEGABYTE];
  throw new Unreadable(`The file has ${size} MB, and the limit is ${limit} MB.`);
}

/** Throws `Unreadable`, with the cause, for a file that holds no profiles. */
export function readExport(bytes: Uint8Array): Exported[] {
  checkExportSize(bytes.length);
  const sources = profilesIn(parse(decode(bytes)));
  if (sources.length === 0) throw new Unreadable('The file holds no profiles.');

  return sources.map((source, index) => {
    try {
      return { ...readProfile(source), source };
    } catch (error) {
      if (sources.length === 1 || !(error instanceof Unreadable)) throw error;
      throw new Unreadable(`Item ${index + 1} of ${sources.length}: ${error.message}`);
    }
  });
}

/** JSON begins with an ASCII character, so UTF-16 shows even without a byte-order mark. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'UTF-16LE';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'UTF-16BE';
  return 'UTF-8';
}

function decode(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0x1f && second === 0x8b) || (first === 0x50 && second === 0x4b)) {
    throw new Unreadable('The file is compressed. Unpack it first.');
  }
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new Unreadable(`The file is not ${encoding} text. Save it as UTF-8.`);
  }
}

function parse(text: string): unknown {
  const json = text.trim();
  if (!json) throw new Unreadable('The file is empty.');
  try {
    return JSON.parse(json);
  } catch (error) {
    throw new Unreadable(`The file is not valid JSON: ${(error as Error).message}`);
  }
}

function profilesIn(json: unknown): unknown[] {
  if (Array.isArray(json)) return json;
  if (!isValueObject(json)) return [];

  const { tickworkExport: format, profiles, log } = json;
  if (isValueObject(log) && log['entries']) {
    throw new Unreadable('This is a HAR file. Open it in the Network panel.');
  }
  if (format === undefined) return [json];
  if (typeof format === 'number' && format > EXPORT_FORMAT) {
    throw new Unreadable(
      `The file has format ${format}, and this panel reads up to ${EXPORT_FORMAT}. Update Tickwork.`,
    );
  }
  return Array.isArray(profiles) ? profiles : [];
}
