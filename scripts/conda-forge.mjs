// Programs that Debian lacks, or has in one version only, come from conda-forge.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { run } from './steps.mjs';

/**
 * Installs `spec`, such as `nodejs=24`, in the folder `prefix`, unless `program` is there already.
 * Without micromamba it throws the line to run, after `need`, which says what the tests lack.
 * With another `platform`, such as `win-64`, it takes the one package and none that it depends on.
 */
export async function installFromCondaForge({ spec, prefix, program, need, platform }) {
  if (existsSync(join(prefix, platform ? '' : 'bin', program))) return;
  const args = ['create', '-y', '-p', prefix, '--override-channels', '-c', 'conda-forge', spec];
  if (platform) args.push('--platform', platform, '--no-deps');
  console.log(`Installing ${spec}`);
  await run('micromamba', [...args, '--quiet']).catch((error) => {
    if (error.code !== 'ENOENT') throw error;
    throw new Error(
      `The tests need ${need}. With micromamba, run:\n\n  micromamba ${args.join(' ')}\n`,
    );
  });
}
