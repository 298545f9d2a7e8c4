import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

function onPath(...names) {
  const folders = process.env.PATH.split(delimiter);
  const paths = names.flatMap((name) => folders.map((folder) => join(folder, name)));
  return paths.find((path) => existsSync(path)) ?? names[0];
}

export const CHROMIUM = process.env.CHROMIUM ?? onPath('chromium', 'chromium-browser');
export const FIREFOX = process.env.FIREFOX ?? onPath('firefox-esr', 'firefox');

export const ROOT = fileURLToPath(new URL('../../../', import.meta.url));
export const EXTENSION = join(ROOT, 'dist', 'extension');
