// Other versions of Node for the tests. They come from conda-forge.
import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { installFromCondaForge } from './conda-forge.mjs';
import { TESTS } from './steps.mjs';

export const NODES = join(TESTS, 'node_modules', '.cache', 'nodes');

/** Gives its program, and the variables under which npm builds for it and `node` means it. */
export async function installNode(major) {
  const prefix = join(NODES, String(major), 'conda');
  const spec = `nodejs=${major}`;
  await installFromCondaForge({ spec, prefix, program: 'node', need: `Node ${major}` });
  const program = join(prefix, 'bin', 'node');

  // Only `node` goes on PATH. The package also has an npm and an openssl, which would hide the user's.
  const links = join(NODES, String(major), 'bin');
  mkdirSync(links, { recursive: true });
  rmSync(join(links, 'node'), { force: true });
  symlinkSync(program, join(links, 'node'));
  const PATH = links + delimiter + process.env.PATH;
  return { program, env: { PATH, npm_config_nodedir: prefix } };
}
