import type { SourceLines } from '../../profile/api.ts';
import { withItsCauses } from '../../profile/exceptions.ts';
import { LISTS_WITH_ORIGINS } from '../../profile/packed.ts';
import type { LogEntry, Origin, Profile } from '../../profile/profile.ts';
import { fsPromises } from '../runtime/fs.ts';
import { isSourcePath, SOURCE_FILE } from '../sources/paths.ts';
import { Refused } from './respond.ts';

const LINES_AROUND = 7;
const MAX_LINE_LENGTH = 500;
const MAX_FILE_BYTES = 10 * 1024 * 1024;

/** The lines around a frame of a stored profile. The client names the frame, never a path. */
export async function readSource(profile: Profile, query: URLSearchParams): Promise<SourceLines> {
  const { file, line } = frameOf(profile, query) ?? {};
  if (!file || !line) throw new Refused(404, 'The profile has no such frame.');
  if (!isSourcePath(file)) throw notSource();

  const path = await fsPromises.realpath(file).catch(() => {
    throw new Refused(404, `${file} is not on this server's disk.`);
  });
  const stats = await fsPromises.stat(path);
  if (!SOURCE_FILE.test(path) || !stats.isFile() || stats.size > MAX_FILE_BYTES) throw notSource();

  const firstLine = Math.max(1, line - LINES_AROUND);
  const lines = new TextDecoder()
    .decode(await fsPromises.readFile(path))
    .split(/\r\n|[\n\r]/)
    .slice(firstLine - 1, line + LINES_AROUND)
    .map((text) => (text.length > MAX_LINE_LENGTH ? `${text.slice(0, MAX_LINE_LENGTH)}…` : text));
  return { file, line, firstLine, lines, changed: stats.mtimeMs > profile.time * 1000 };
}

function frameOf(profile: Profile, query: URLSearchParams): Partial<Origin> | undefined {
  // Any other field may hold a request's body that is made to look like a list of origins.
  const list = LISTS_WITH_ORIGINS.find((name) => name === query.get('list'));
  const entry = list && profile[list]?.[position(query, 'index')];
  if (!entry) return undefined;

  let origin: Origin | null | undefined = entry;
  if (query.has('cause')) {
    const { exception } = entry as Partial<LogEntry>;
    origin = exception && withItsCauses(exception)[position(query, 'cause')];
  }
  return query.has('frame') ? origin?.trace[position(query, 'frame')] : (origin ?? undefined);
}

function position(query: URLSearchParams, name: string): number {
  const text = query.get(name) ?? '';
  if (!/^\d{1,9}$/.test(text)) throw new Refused(400, `\`${name}\` must be a whole number.`);
  return Number(text);
}

function notSource(): Refused {
  return new Refused(404, 'That frame is not in a source file.');
}
