import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { fixture } from './app.js';

/** An empty folder that is gone when the test ends. */
export function scratchFolder() {
  // Only the native call expands a short name of Windows, such as RUNNER~1.
  const folder = realpathSync.native(mkdtempSync(join(tmpdir(), 'tickwork-test-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

export function writeFiles(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

/** A scratch folder with these files, in which the test packages can be imported. */
export function project(files = {}, name = 'app') {
  const folder = join(scratchFolder(), name);
  writeFiles(folder, { 'package.json': '{"type":"module"}', ...files });
  const beside = existsSync(join(folder, 'node_modules')) ? '..' : '.';
  symlinkSync(fixture('../node_modules'), join(folder, beside, 'node_modules'), 'junction');
  return folder;
}
