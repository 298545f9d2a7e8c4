import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const PACKAGE_FOLDER = /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/;

/** A bundler plugin that writes the licence of each bundled package to `fileName`. Builds may share one. */
export function bundledLicenses(fileName) {
  const folders = new Set();
  return {
    name: 'bundled-licenses',
    writeBundle({ dir }, bundle) {
      for (const id of Object.values(bundle).flatMap((chunk) => chunk.moduleIds ?? [])) {
        const [folder] = PACKAGE_FOLDER.exec(id) ?? [];
        if (folder) folders.add(folder);
      }
      const notices = [...folders].sort().map(noticeOf);
      writeFileSync(join(dir, fileName), notices.join(`\n${'-'.repeat(80)}\n\n`));
    },
  };
}

function noticeOf(folder) {
  const read = (name) => readFileSync(join(folder, name), 'utf8');
  const { name, version, license } = JSON.parse(read('package.json'));
  const files = readdirSync(folder).filter((file) => /^(?:licen[cs]e|notice)/i.test(file));
  if (files.length === 0) throw new Error(`${name} is bundled, but has no licence file`);
  return [`${name} ${version} (${license})`, ...files.map(read)].join('\n\n');
}
