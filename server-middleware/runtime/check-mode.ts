/** How `tickwork check` tells the processes of its command where to save. */
import { join, relative } from 'node:path';
import { workingFolder } from './working-folder.ts';

/** A temporary folder, which gets a store for each working folder. */
export const CHECK_FOLDER_VARIABLE = 'TICKWORK_CHECK_FOLDER';
/** The folder that the baseline's paths are relative to. */
export const CHECK_ROOT_VARIABLE = 'TICKWORK_CHECK_ROOT';

export const IS_UNDER_CHECK: boolean = Boolean(process.env[CHECK_FOLDER_VARIABLE]);

/** A store's name is the way from the root to its processes' working folder, behind an underscore. */
export function storeUnderCheck(env: NodeJS.ProcessEnv): string | undefined {
  const [folder, root] = [env[CHECK_FOLDER_VARIABLE], env[CHECK_ROOT_VARIABLE]];
  if (!folder || !root) return undefined;
  return join(folder, `_${encodeURIComponent(relative(root, workingFolder()))}`);
}

export function workingFolderOf(storeName: string, root: string): string {
  return join(root, decodeURIComponent(storeName.slice(1)));
}
