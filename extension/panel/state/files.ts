import {
  checkExportSize,
  MAX_EXPORT_BYTES,
  readExport,
  writeExport,
} from '../../../profile/reading/export-file.ts';
import { complete } from '../server/fetch-profile.ts';
import { counted } from '../text/units.ts';
import { download } from '../ui/download.ts';
import { choose } from './links.ts';
import { filterText } from './list.ts';
import { loadProfile } from './profiles.ts';
import { MAX_ROWS, type ProfileRef, publishRows, putRow, refTo, type Row } from './rows.ts';
import { say } from './toast.ts';

/** Enough for what the file adds around a profile. */
const SEPARATOR_BYTES = 64;

export async function importFile(file: File): Promise<void> {
  try {
    checkExportSize(file.size);
    const profiles = readExport(new Uint8Array(await file.arrayBuffer()));
    if (profiles.length > MAX_ROWS) {
      throw new Error(`It holds ${profiles.length} profiles, and the list takes ${MAX_ROWS}.`);
    }
    const opened = profiles.map((read): Row => {
      const imported = complete(read, undefined);
      const { summary } = imported;
      return { ...refTo(undefined, summary.id), imported, summary, source: 'opened' };
    });
    opened.forEach(putRow);
    filterText.value = '';
    if (opened[0]) choose(opened[0]);
    publishRows();
    say(`Opened ${counted(opened.length, 'profile')} from ${file.name}.`);
  } catch (error) {
    say(`Cannot open ${file.name}. ${(error as Error).message}`, 'error');
  }
}

/** Stops short of a size that could not be opened again, and says what was left out. */
export async function exportProfiles(refs: ProfileRef[]): Promise<void> {
  const sources: string[] = [];
  let bytes = 0;
  let unavailable = 0;

  for (const [done, ref] of refs.toReversed().entries()) {
    if (done % 50 === 49) say(`Exporting: ${done + 1} of ${refs.length}…`);
    const loaded = await loadProfile(ref).catch(() => void unavailable++);
    if (!loaded) continue;
    const source = JSON.stringify(loaded.source);
    bytes += new Blob([source]).size + SEPARATOR_BYTES;
    if (bytes > MAX_EXPORT_BYTES) break;
    sources.unshift(source);
  }

  const tooMany = refs.length - sources.length - unavailable;
  if (sources.length) {
    const name = refs.length === 1 ? refs[0]?.id : new Date().toISOString().slice(0, 19);
    download(`tickwork-${name?.replaceAll(':', '')}.json`, writeExport(sources));
  }
  const notes = [
    `Exported ${counted(sources.length, 'profile')}.`,
    unavailable ? `${unavailable} could not be fetched from the server.` : '',
    tooMany ? `The oldest ${tooMany} did not fit in one file.` : '',
  ];
  say(notes.join(' ').trim(), unavailable || tooMany ? 'error' : 'done');
}
