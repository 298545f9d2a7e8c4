// Programs that Debian lacks, or has in one version only, come from conda-forge.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { run } from './steps.mjs';

/**
 * Installs `spec`, such as `nodejs=24`, in the folder `prefix`, unless `program` is there already.
 * Without micromamba it throws the line to run, after `need`, which says what the tests lack.
 */
export async function installFromCondaForge({ spec, prefix, program, need }) {
  if (existsSync(join(prefix, 'bin', program))) return;
  const args = ['create', '-y', '-p', prefix, '--override-channels', '-c', 'conda-forge', spec];
  console.log(`Installing ${spec}`);
  await run('micromamba', [...args, '--quiet']).catch((error) => {
    if (error.code !== 'ENOENT') throw error;
    throw new Error(
      `The tests need ${need}. With micromamba, run:\n\n  micromamba ${args.join(' ')}\n`,
    );
  });
}
