// Other versions of Node for the tests. They come from npm.
import { existsSync, mkdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { npm, TESTS } from './steps.mjs';

export const NODES = join(TESTS, 'node_modules', '.cache', 'nodes');

/** Gives its program, and the variables under which npm builds for it and `node` means it. */
export async function installNode(major) {
  // The package `node` installs one of these, and leaves out the headers that come with it.
  const platform = process.platform === 'win32' ? 'win' : process.platform;
  const prefix = platform === 'darwin' && process.arch === 'arm64' ? 'node-bin' : 'node';
  const name = `${prefix}-${platform}-${process.arch}`;
  const folder = join(NODES, String(major));
  const home = join(folder, 'node_modules', name);
  if (!existsSync(home)) {
    mkdirSync(folder, { recursive: true });
    const args = ['install', '--prefix', '.', '--ignore-scripts', '--no-audit', '--no-fund'];
    await npm([...args, `${name}@${major}`], { cwd: folder });
  }
  const PATH = join(home, 'bin') + delimiter + process.env.PATH;
  return { program: join(home, 'bin', 'node'), env: { PATH, npm_config_nodedir: home } };
}
