/** Finds the headers that `keepCredentials` has set aside for a profile. */
import type { Headers } from '../../../profile/profile.ts';
import { readCredentials } from '../../storage/credentials-file.ts';
import { defaultFolder, folderOf, nearestPackage } from '../../storage/open-store.ts';
import type { Given } from '../command.ts';
import { namedStore } from '../sources/index.ts';
import { workspacePackages } from '../sources/workspace-packages.ts';

export type KeptHeaders = (id: string) => Promise<Headers | undefined>;

/** They never cross the debug route, so with `--url` too they come from this machine's store. */
export function keptHeadersIn(options: Given): KeptHeaders {
  return async (id) =>
    (await foldersOf(options)).map((folder) => readCredentials(folder, id)).find(Boolean);
}

/** The stores that the command reads when it is given no `--url`. */
export async function foldersOf(options: Given): Promise<string[]> {
  const place = namedStore(options);
  const packages = place === undefined ? await workspacePackages(nearestPackage()) : [];
  return [folderOf(place) ?? [], packages.map(({ folder }) => defaultFolder(folder))].flat();
}
