/** The findings of the audits are one file. Readers of segments skip dot names. */
import { join } from 'node:path';
import { existsSync, fsPromises, removeFileSync } from '../../runtime/fs.ts';

const NAME = '.audit';

export async function readAuditFile(store: string): Promise<string> {
  return fsPromises.readFile(join(store, NAME), 'utf8').catch(() => '');
}

/** Other processes read it, so it appears whole or not at all. */
export async function writeAuditFile(store: string, text: string): Promise<void> {
  // With no folder there are no profiles, and so no findings.
  if (!existsSync(store)) return;
  const next = join(store, `${NAME}.${process.pid}`);
  await fsPromises.writeFile(next, text, { mode: 0o600 });
  await fsPromises.rename(next, join(store, NAME));
}

export function removeAuditFile(store: string): void {
  if (existsSync(join(store, NAME))) removeFileSync(join(store, NAME));
}
