// `npm run zip`: packs the built extension for the Chrome Web Store and addons.mozilla.org.
// The first argument, if given, is the file to write.
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { zipSync } from 'fflate';

const folder = fileURLToPath(new URL('../dist/extension', import.meta.url));
const { version } = JSON.parse(readFileSync(join(folder, 'manifest.json'), 'utf8'));
const target = resolve(process.argv[2] ?? `tickwork-extension-${version}.zip`);

const files = readdirSync(folder, { recursive: true })
  .filter((name) => statSync(join(folder, name)).isFile())
  .sort()
  .map((name) => [name.replaceAll(sep, '/'), readFileSync(join(folder, name))]);

// With a fixed date, a store's reviewer who builds the source gets the same bytes.
writeFileSync(target, zipSync(Object.fromEntries(files), { level: 9, mtime: new Date(2000, 0) }));
console.log(target);
