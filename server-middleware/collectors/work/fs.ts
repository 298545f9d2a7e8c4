import { type Collector, defineCollector, timeSyncCalls } from '../../kit.ts';
import { atFirstRecording, nativeBinding, timeFunctions } from './node-modules.ts';

export const nodeFs: Collector = defineCollector({
  package: 'node:fs',
  start: () => atFirstRecording(watchFs),
});

/** The calls whose time grows with a file or a folder. */
const SLOW =
  /^(?:(?:read|write|append|copy)File|readv?|writev?|readdir|glob|cp|rm|f(?:data)?sync)Sync$/;

/** The native functions behind them. An asynchronous call passes these too, and returns at once. */
const NATIVE = {
  readFileUtf8: 'readFileSync',
  writeFileUtf8: 'writeFileSync',
  read: 'readSync',
  writeBuffer: 'writeSync',
  readdir: 'readdirSync',
  copyFile: 'copyFileSync',
  fsync: 'fsyncSync',
  fdatasync: 'fdatasyncSync',
  rmSync: 'rmSync',
};

function watchFs(): void {
  timeFunctions('fs', SLOW);
  const binding = nativeBinding('fs') ?? {};
  for (const [native, name] of Object.entries(NATIVE)) {
    if (binding[native]) timeSyncCalls(binding, native, `fs.${name}`);
  }
}
